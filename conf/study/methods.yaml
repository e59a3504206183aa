# @package _global_
# Every dispatcher that can run a city's peak hour, on the same requests and fleet.
defaults:
  - override /data: manhattan

demand:
  days: [2016-03-22]
  start_hour: 18
  end_hour: 19
  warm_up_s: 7200
fleet:
  size: 1500
  capacity: 4

study:
  name: methods
  grid:
    dispatch:
      - rtv
      - greedy
      - lookahead
      - kinetic_tree
      - insertion
      - qa_share
      - t_share
      - distri_share
      - meeting_points
