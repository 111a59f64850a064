version: 1
name: Plant that changes
description: >-
  An oscillator follows two sines. At step 1,000 it becomes twice as fast, and at step 2,000 its
  input changes sign. Each time the F-test notices, λ dips, the model is learned again, and
  tracking recovers within seconds.
sample_time: 0.1
steps: 3000
plant:
  type: state_space
  A: [[0, 1], [-1, -0.4]]
  B: [[0], [1]]
  C: [[1, 0]]
  noise_std: 1.0e-4
  changes:
    - step: 1000
      A: [[0, 1], [-4, -0.1]]
      B: [[0], [4]]
    - step: 2000
      B: [[0], [-4]]
command:
  type: signal
  expression: "sin(0.4*t) + 0.5*sin(1.1*t)"
  preview: true
identification:
  forgetting:
    type: f_test
    eta: 0.5
mpc:
  horizon: 20
  Rdelta: 0.1
  u_min: -5
  u_max: 5
