version: 1
name: Undamped oscillator
description: >-
  The paper's first example. A mass on a spring, with no damping, must find the position r* = 2
  that maximizes J = -|r - 2|. The controller learns the plant as it goes, and the dither fades
  after step 21,000, once the search has arrived.
sample_time: 0.01
steps: 40000
plant:
  type: state_space
  A: [[0, 1], [-1, 0]]
  B: [[0], [1]]
  C: [[1, 0]]
command:
  type: ecg
  cost: "-abs(r - 2)"
  optimum: 2
  amplitude: 0.1
  frequency: 1.0
  demodulation_amplitude: 0.7
  lowpass: 0.1
  highpass: 1.0
  gain: 0.1
  attenuation:
    type: threshold
    start_step: 21000
    min_amplitude: 5.0e-5
    threshold: 0.02
    decay: 0.999
mpc:
  horizon: 30
  u_min: -10
  u_max: 10
