version: 1
name: Two masses on springs
description: >-
  A fourth-order plant with two lightly damped modes. The force acts on the first mass and only
  the second is measured, so the model's order must be 4. The search brings the far mass to the
  best position, y = 1.
sample_time: 0.25
steps: 1600
plant:
  type: state_space
  A: [[0, 1, 0, 0], [-2, -0.05, 1, 0], [0, 0, 0, 1], [1, 0, -1, -0.05]]
  B: [[0], [1], [0], [0]]
  C: [[0, 0, 1, 0]]
command:
  type: ecg
  cost: "-(y - 1)^2"
  optimum: 1
  frequency: 0.3
  gain: 0.015
  lowpass: 0.06
  highpass: 0.1
identification:
  order: 4
  p0: 1.0e+8 # one sample barely moves the far mass, so the first model must count for little
mpc:
  horizon: 30
  Rdelta: 0.1
  u_min: -5
  u_max: 5
