version: 1
name: Wind turbine
description: >-
  Generator torque sets a rotor's tip-speed ratio, and the search looks for the ratio that
  captures the most power. It climbs from 6 to 8.1, where the power coefficient peaks at 0.48.
  The operating point starts the controller near the torque that balances the wind.
sample_time: 0.1
steps: 6000
operating_point:
  u: 1.25
  y: 6
plant:
  type: nonlinear
  inputs: 1
  dynamics:
    - "(0.5176*(116*(1/x1 - 0.035) - 5)*exp(-21*(1/x1 - 0.035)) + 0.0068*x1)*20/x1 - u"
  outputs: ["x1"]
  x0: [6]
command:
  type: ecg
  cost: "0.5176*(116*(1/y - 0.035) - 5)*exp(-21*(1/y - 0.035)) + 0.0068*y"
  optimum: 8.1001
  initial: 6
  amplitude: 0.1
  frequency: 0.5
  gain: 0.5
  lowpass: 0.1
  highpass: 0.2
mpc:
  horizon: 15
  Rdelta: 0.1
  u_min: 0
  u_max: 3
