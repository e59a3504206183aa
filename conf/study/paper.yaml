# @package _global_
# The 39 rows of Table II of Alonso-Mora et al. (2017), on a 2016 stand-in for their demand.
defaults:
  - override /data: manhattan

demand:
  days: [2016-03-22]
  scale: 1.47  # about 430,000 requests, as on a day of the paper's week

study:
  name: paper
  title: Shared rides in place of Manhattan's taxis
  grid:
    fleet:
      size: [1000, 2000, 3000]
      capacity: [1, 2, 4, 10]
    service:
      max_wait_s: [120, 300, 420]
  also:
    - rebalance: none
      fleet:
        size: [1000, 2000, 3000]
        capacity: 4
      service:
        max_wait_s: 300
