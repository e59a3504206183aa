# @package _global_
# What moves service under the tightest waiting limit: see docs/findings/validation.md.
defaults:
  - override /data: manhattan

demand:
  days: [2016-03-22]
  scale: 1.47  # about 430,000 requests, as on a day of the paper's week
fleet:
  size: 3000
  capacity: 4
service:
  max_wait_s: 120

study:
  name: short_wait
  grid:
    decision_lag_s: [0, 5, 15, 30]  # 5 is the paper's computing time for this fleet
  also:
    - rebalance:
        redirect: true
    - fleet:
        placement: uniform
