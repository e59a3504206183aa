# Send idle vehicles to unassigned requests, at the least total travel time.
name: reactive
target: fleetstudy.rebalance.reactive.ReactiveRebalancer
