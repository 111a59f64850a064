version: 1
name: Solar maximum power
description: >-
  A converter draws current from a solar panel and its capacitor. The search finds the voltage
  that gives the most power, 291 W at 34.2 V. At 3 s a cloud halves the light, and the search
  moves to the new peak, 140 W at 32.9 V.
sample_time: 0.001
steps: 6000
constants:
  Isc: 9 # short-circuit current in full sun, A
  Voc: 40 # open-circuit voltage, V
  Vt: 2 # thermal voltage of the string of cells, V
  Cin: 0.005 # input capacitor, F
operating_point:
  u: 8.98
  y: 28
plant:
  type: nonlinear
  inputs: 1
  dynamics:
    - "(Isc*(1 - 0.5*step(t - 3) - exp((x1 - Voc)/Vt)) - u)/Cin"
  outputs: ["x1"]
  x0: [28]
command:
  type: ecg
  cost: "y*Isc*(1 - 0.5*step(t - 3) - exp((y - Voc)/Vt))"
  optimum: "34.2077 - 1.3124*step(t - 3)"
  initial: 28
  amplitude: 0.3
  frequency: 100
  gain: 0.8
  lowpass: 20
  highpass: 50
mpc:
  horizon: 10
  Rdelta: 0.1
  u_min: 0
  u_max: 12
