# The RTV method, with trips costed by values that `fleetstudy learn` found. It needs learned_values.
defaults:
  - rtv
  - _self_
name: learned
target: fleetstudy.dispatch.learned.dispatcher.LearnedDispatcher
delay_weight: 0.1     # a second of a rider's delay, in seconds of vehicle time
room_weight: 0.65     # the share of a second that is given back for free seats in a good place
end_weight: 0.8       # how much the value of the zone in which a plan ends counts
horizon_s: 1500       # for so long a vehicle is taken to earn there
promise_slack_s: 120  # how much later than planned a pick-up may become, within the waiting limit
request_worth: null   # while no vehicle stands idle, refuse a request that costs so many times the
                      # vehicle time of a mean one; null serves all that it can
length_share: 0.4     # the share of that worth that grows with a request's length
gap: 0.02             # as in lookahead
column_budget: 16     # a larger remainder served nobody more
