version: 1
name: Van der Pol
description: >-
  A nonlinear oscillator that settles on a limit cycle if left alone. A second-order linear
  model, learned on the way, is enough to hold it still while the search moves it to y = 1.5.
  The cost is measured from the output, so the search sees the plant's lag.
sample_time: 0.05
steps: 4000
plant:
  type: nonlinear
  inputs: 1
  dynamics:
    - "x2"
    - "(1 - x1^2)*x2 - x1 + u"
  outputs: ["x1"]
command:
  type: ecg
  cost: "-(y - 1.5)^2"
  optimum: 1.5
  frequency: 0.5
  gain: 0.02
  lowpass: 0.1
  highpass: 0.3
mpc:
  horizon: 20
  Rdelta: 0.001
  u_min: -10
  u_max: 10
