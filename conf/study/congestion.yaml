# @package _global_
# The paper's Figure 6: mean, slow and fast traffic.
defaults:
  - override /data: manhattan

demand:
  days: [2016-03-22]
  scale: 1.47  # about 430,000 requests, as on a day of the paper's week
fleet:
  size: 2000
  capacity: 4

study:
  name: congestion
  grid:
    network:
      traffic: mean
  also:
    # The published hourly columns start at 05:00, so the paper's slow "12:00" is 17:00 by the
    # clock and its fast "19:00" is midnight.
    - network:
        traffic: fixed_hour
        hour: [17, 0]
