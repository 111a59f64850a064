version: 1
name: Exponentially unstable plant
description: >-
  The paper's third example. The plant falls away from rest on its own, and the cost is almost
  flat at the start, far from its peak at r* = 4. A normalized gain carries the search across
  the flat part, and smooth attenuation then turns down both the dither and the gain.
sample_time: 0.01
steps: 40000
plant:
  type: state_space
  A: [[0, 1], [1, 0]]
  B: [[0], [1]]
  C: [[1, 0]]
command:
  type: ecg
  cost: "exp(-(r - 4)^2)"
  optimum: 4
  amplitude: 0.1
  frequency: 1.0
  demodulation_amplitude: 0.7
  lowpass: 0.1
  highpass: 1.0
  gain: 0.05
  normalization: 1.0e-6
  attenuation:
    type: smooth
    start_step: 21000
    min_amplitude: 0.001
    min_gain: 0.001
    amplitude_rate: 0.05
    gain_rate: 0.05
    gradient_scale: 0.1
mpc:
  horizon: 30
  u_min: -20
  u_max: 20
