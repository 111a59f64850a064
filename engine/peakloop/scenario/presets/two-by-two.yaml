version: 1
name: Two coupled channels
description: >-
  Two inputs, two outputs that disturb each other, and a sinusoidal disturbance on each input.
  Each channel has its own dither frequency, so one measured cost gives both slopes. The search
  minimizes a bowl centred on (1, -0.5).
sample_time: 0.1
steps: 4000
plant:
  type: state_space
  A: [[-1, 0.5], [-0.3, -0.6]]
  B: [[1, 0.4], [-0.2, 0.8]]
  C: [[1, 0], [0, 1]]
  disturbance: ["0.05*sin(1.3*t)", "0.05*cos(2.1*t)"]
command:
  type: ecg
  cost: "(y1 - 1)^2 + 2*(y2 + 0.5)^2"
  goal: minimize
  optimum: [1, -0.5]
  amplitude: 0.1
  frequency: [0.5, 0.7]
  gain: 0.01
  lowpass: 0.1
  highpass: 0.2
identification:
  p0: 100
mpc:
  horizon: 10
  Rdelta: 0.01
  u_min: -5
  u_max: 5
