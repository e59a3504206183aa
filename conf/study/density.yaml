# @package _global_
# The paper's Figure 5: half and twice the demand, for pooled rides and for taxis.
defaults:
  - override /data: manhattan

demand:
  days: [2016-03-22]
fleet:
  size: 2000

study:
  name: density
  grid:
    demand:
      scale: [0.735, 1.47, 2.94]  # 1.47 gives about 430,000 requests, as in the paper's week
    fleet:
      capacity: [4, 1]
