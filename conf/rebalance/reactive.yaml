# Send idle vehicles to unassigned requests, at the least total travel time.
name: reactive
target: fleetstudy.rebalance.reactive.ReactiveRebalancer
redirect: false  # also count vehicles that are already rebalancing as idle
