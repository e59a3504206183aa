# As `forecast`; before a peak, spare vehicles go to where learned_values says they will be worth most.
defaults:
  - forecast
  - _self_
name: learned
target: fleetstudy.rebalance.learned.LearnedRebalancer
hours_ahead: 2  # how long before the peak they may set out
