version: 1
name: Chemostat productivity
description: >-
  A bioreactor in which the dilution rate sets the substrate concentration. Too little flow
  starves the culture and too much washes it out. The search finds the concentration of 5.3066
  that yields the most biomass, 5.632 at a dilution rate of 0.3833.
sample_time: 0.1
steps: 8000
operating_point:
  u: 0.2
  y: 1.5
plant:
  type: nonlinear
  inputs: 1
  dynamics:
    - "u*(20 - x1) - 0.6*x1/(3 + x1)*x2"
    - "(0.6*x1/(3 + x1) - u)*x2"
  outputs: ["x1"]
  x0: [1.5, 18.5]
command:
  type: ecg
  cost: "0.6*x1/(3 + x1)*x2"
  optimum: 5.3066
  initial: 1.5
  amplitude: 0.2
  frequency: 0.2
  gain: 0.05
  lowpass: 0.04
  highpass: 0.1
mpc:
  horizon: 15
  Rdelta: 1
  u_min: 0
  u_max: 0.58
