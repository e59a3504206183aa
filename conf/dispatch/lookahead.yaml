# The RTV method, with trips costed by the vehicle time that they take.
defaults:
  - rtv
  - _self_
name: lookahead
target: fleetstudy.dispatch.lookahead.LookaheadDispatcher
delay_weight: 0.35      # a second of a rider's delay, in seconds of vehicle time
end_weight: 1.2         # the same for a second of drive from a plan's end to expected demand
promise_slack_s: 30     # how much later than planned a pick-up may become, within the waiting limit
learn_from: other_days  # expected demand, as in rebalance=forecast
zone_m: 700             # the side of a zone in which that demand is counted
ample_s: null           # its costs in the RV graph leave out where a plan ends
rivals: 3               # more served nobody more
gap: 0.02               # these LPs are more fractional, and a closer gap served nobody more
