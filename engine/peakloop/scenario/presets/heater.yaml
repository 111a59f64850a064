version: 1
name: Heater with dead time
description: >-
  The most common plant there is: a lag with dead time, which rests at 60 °C on 40% power. The
  setpoint steps up and then down, a draught takes 5% of the power away, and the sensor is noisy.
  The controller starts from a rough model and learns the rest.
sample_time: 5 s
duration: 50 min
constants:
  K: 2.5 # °C for each % of power
  tau: 90 # s
  L: 12 # s
signals:
  y1: {name: Temperature, unit: °C}
  u1: {name: Power, unit: "%"}
scale: {y: 10, u: 4}
plant:
  type: transfer_function
  G: K exp(-L s)/(tau s + 1)
  nominal: {u: 40, y: 60}
  disturbance: -5*(t >= 1200)
  noise_std: 0.05
command:
  type: signal
  expression: 60 + 10*(t >= 100) - 5*(t >= 2100)
identification:
  order: 4
  feedthrough: false
  theta0: [[0.94, 0, 0, 0, 0, 0, 0, 0.03, 0.03]]
  p0: 1
  incremental: true
  filter_time: 20 s
mpc:
  horizon: 40
  Rdelta: 0.5
  u_min: 0
  u_max: 100
