version: 1
name: Double integrator
description: >-
  The paper's second example. A free mass is pushed by a constant disturbance of 0.1 while the
  search climbs a cost with a cusp at r* = -2. The control settles at -0.1, which cancels a
  disturbance that the controller is never told about.
sample_time: 0.01
steps: 40000
plant:
  type: state_space
  A: [[0, 1], [0, 0]]
  B: [[0], [1]]
  C: [[1, 0]]
  disturbance: 0.1
command:
  type: ecg
  cost: "-sqrt(abs(r + 2))"
  optimum: -2
  amplitude: 0.1
  frequency: 1.0
  demodulation_amplitude: 0.7
  lowpass: 0.1
  highpass: 1.0
  gain: 0.1
  attenuation:
    type: threshold
    start_step: 21000
    min_amplitude: 0.0005
    threshold: 0.05
    decay: 0.995
mpc:
  horizon: 30
  u_min: -10
  u_max: 10
