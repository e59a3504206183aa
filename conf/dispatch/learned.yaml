# The RTV method, with trips costed by values that `fleetstudy learn` found. It needs learned_values.
defaults:
  - rtv
  - _self_
name: learned
target: fleetstudy.dispatch.learned.dispatcher.LearnedDispatcher
delay_weight: 0.2     # a second of a rider's delay, in seconds of vehicle time
room_weight: 0.85     # the share of a second that is given back for free seats in a good place
end_weight: 1.0       # how much the value of the zone in which a plan ends counts
horizon_s: 1200       # for so long a vehicle is taken to earn there
promise_slack_s: 120  # how much later than planned a pick-up may become, within the waiting limit
# While few vehicles stand idle, a request is refused if it costs so many times the sum of a mean
# one's driving and its own dwell. null refuses nobody for their cost.
request_worth: 3
length_share: 0.3     # the share of that worth that grows with a request's length
ample_s: null         # as in lookahead
gap: 0.02             # as in lookahead
column_budget: 16     # remainders are only enumerated
