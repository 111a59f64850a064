version: 1
name: Why an inner loop
description: >-
  A separator works best at a level of 65%, and its level integrates the feed. PCAC holds the level
  while the search finds that peak. With controller type direct, the search moves the valve itself,
  and the tank runs over or empty.
sample_time: 2 s
duration: 100 min
signals:
  y1: {name: Level, unit: "%"}
  u1: {name: Feed valve, unit: "%"}
  J: {name: Recovery, unit: "%"}
scale: {y: 10, u: 10}
plant:
  type: nonlinear
  dynamics: [0.02*(u - 40)]
  outputs: [x]
  x0: 40
  x_min: 0
  x_max: 100
  disturbance: -5*(t >= 3000)
  noise_std: 0.05
operating_point: {u: 40, y: 40}
command:
  type: ecg
  cost: 92*exp(-((y - 65)/40)^2)
  cost_noise_std: 0.05
  optimum: 65
  law: correlation
  initial: 40
  minimum: 10
  maximum: 90
  amplitude: 2
  frequency: 0.04
  gain: 0.5
identification:
  order: 1
  feedthrough: false
  theta0: [[1, 0, 0.03]]
  p0: [1.0e-6, 1.0e-6, 0.1]
  incremental: true
  filter_time: 8 s
mpc:
  horizon: 30
  Rdelta: 0.5
  u_min: 0
  u_max: 100
