version: 1
name: Rate-limited steps
description: >-
  The undamped oscillator follows a step up and then a step down, with no search. The control
  may change by at most 1 a step and stays within ±10. It shows both kinds of limit at work, and
  a small weight on the integrated error.
sample_time: 0.01
steps: 1500
plant:
  type: state_space
  A: [[0, 1], [-1, 0]]
  B: [[0], [1]]
  C: [[1, 0]]
command:
  type: signal
  expression: "1 - 2*step(t - 7.505)"
mpc:
  horizon: 30
  u_min: -10
  u_max: 10
  du_min: -1
  du_max: 1
  Qi: 0.0001
