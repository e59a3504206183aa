# @package _global_
# What moves service when nothing is rebalanced: see docs/findings/validation.md.
defaults:
  - override /data: manhattan
  - override /rebalance: none

demand:
  days: [2016-03-22]
  scale: 1.47  # about 430,000 requests, as on a day of the paper's week
fleet:
  size: 2000
  capacity: 4

study:
  name: no_rebalancing
  grid:
    fleet:
      placement: [demand, first_requests, uniform]
  also:
    - decision_lag_s: 17  # the paper's computing time for this fleet
    - dispatch:  # as if its time-outs often struck
        trip_budget: 10
        dive_budget: 0
        column_budget: 0
