# The RTV graph, with larger and cheaper trips taken first in place of the ILP.
name: greedy
target: fleetstudy.dispatch.greedy.GreedyDispatcher
vehicles_per_request: 30  # the cheapest that the RV graph keeps; null keeps all
shortlist_share: 1        # of those, for a request that has no trouble to find one
trip_budget: 200          # route searches a vehicle and window; null is no limit
max_trip_size: null       # riders that a vehicle may have yet to pick up; null is its seats
exhaustive_riders: 4      # up to this many riders all orders are tried; beyond, insertion
carry: true               # remember between windows which vehicles cannot take a request
