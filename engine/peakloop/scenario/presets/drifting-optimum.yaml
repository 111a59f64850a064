version: 1
name: Drifting optimum
description: >-
  The best output wanders between 1 and 3, and the measured cost is noisy. The dither never
  fades, so the search keeps following the peak, a little behind it. A higher gain shortens that
  lag and lets in more noise.
sample_time: 0.05
steps: 24000
plant:
  type: transfer_function
  num: [4]
  den: [1, 2, 4]
command:
  type: ecg
  cost: "-(y - 2 - sin(2*pi*t/800))^2"
  optimum: "2 + sin(2*pi*t/800)"
  cost_noise_std: 0.01
  amplitude: 0.15
  frequency: 1.5
  gain: 0.06
  lowpass: 0.3
  highpass: 0.3
mpc:
  horizon: 20
  Rdelta: 0.01
  u_min: -10
  u_max: 10
