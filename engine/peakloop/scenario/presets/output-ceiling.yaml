version: 1
name: Output ceiling
description: >-
  The command is a sine that peaks at 1.5, but a soft constraint keeps the output below 1. With
  preview the controller sees the command ahead, follows it closely, and flattens each crest
  against the ceiling.
sample_time: 0.1
steps: 600
plant:
  type: transfer_function
  num: [1, 2]
  den: [1, 0.6, 1]
command:
  type: signal
  expression: "1.5*sin(0.5*t)"
  preview: true
mpc:
  horizon: 20
  Rdelta: 0.1
  u_min: -3
  u_max: 3
  output_constraint:
    C: [[1]]
    D: [-1]
    S: 1000.0
