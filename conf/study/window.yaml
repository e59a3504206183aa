# @package _global_
# The paper's Figure 4: the time between dispatches.
defaults:
  - override /data: manhattan

demand:
  days: [2016-03-22]
  scale: 1.47  # about 430,000 requests, as on a day of the paper's week
fleet:
  size: 2000
  capacity: 4

study:
  name: window
  grid:
    window_s: [10, 20, 30, 40, 50]
