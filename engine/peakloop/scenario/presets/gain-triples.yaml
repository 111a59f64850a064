version: 1
name: Why adapt
description: >-
  A flow loop whose gain triples unannounced after five minutes, as when a second pump starts. PCAC
  learns the new gain and holds on. The same MPC with adapt off, and a PI that was well tuned
  before, both swing for good.
sample_time: 1 s
duration: 15 min
signals:
  y1: {name: Flow, unit: l/min}
  u1: {name: Valve, unit: "%"}
scale: {y: 10, u: 10}
plant:
  # exp(-5s)/(6s + 1). The gain is in B, so that the flow cannot jump when it changes.
  type: state_space
  A: -1/6
  B: 1/6
  C: 1
  delay: 5 s
  nominal: {u: 50, y: 80}
  noise_std: 0.05
  changes:
    - {step: 300, B: 3/6}
command:
  type: signal
  expression: 80 + 10*(mod(t, 200) >= 20)*(mod(t, 200) < 120)
identification:
  order: 6
  feedthrough: false
  theta0: [[0.8465, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0.1535]]
  p0: [1.0e-4, 1.0e-6, 1.0e-6, 1.0e-6, 1.0e-6, 1.0e-6, 1.0e-6, 1.0e-6, 1.0e-6, 1.0e-6, 1.0e-6, 0.01, 10]
  incremental: true
  filter_time: 3 s
  forgetting: {type: f_test, eta: 0.3, short_window: 12, long_window: 120}
mpc:
  horizon: 30
  Rdelta: 10
  u_min: 0
  u_max: 100
