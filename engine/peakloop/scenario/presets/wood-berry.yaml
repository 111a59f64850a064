version: 1
name: Wood-Berry column
description: >-
  A methanol and water column, in which reflux and steam each move both products, and each path has
  its own dead time. The controller starts with no model, learns the coupling from the first
  step, and then moves each product's purity while it holds the other.
sample_time: 1 min
duration: 15 h
signals:
  y1: {name: Top purity, unit: wt%}
  y2: {name: Bottom methanol, unit: wt%}
  u1: {name: Reflux, unit: lb/min}
  u2: {name: Steam, unit: lb/min}
scale: {y: 1, u: 0.1}
plant:
  type: transfer_function
  G: # The published times are in minutes.
    - [12.8 exp(-60s)/(16.7*60s + 1), -18.9 exp(-180s)/(21*60s + 1)]
    - [6.6 exp(-420s)/(10.9*60s + 1), -19.4 exp(-180s)/(14.4*60s + 1)]
  nominal: {u: [1.95, 1.71], y: [96.25, 0.5]}
command:
  type: signal
  expression:
    - 96.25 + 0.75*(600 <= t < 32400)
    - 0.5 + 0.5*(16200 <= t < 43200)
identification:
  order: 9
  feedthrough: false
  incremental: true
mpc:
  horizon: 40
  Rdelta: 1
  u_min: [1.5, 1.3]
  u_max: [2.4, 2.1]
  du_min: -0.03
  du_max: 0.03
