# Tan (2018): close riders walk to common points, and a vacant taxi takes each group non-stop.
name: meeting_points
target: fleetstudy.dispatch.meeting_points.dispatcher.MeetingPointsDispatcher
algorithm: flow      # on disjoint groups: the paper's `flow`, or the exact `min_cost_flow`;
                     # on all groups, for small fleets: `branch_and_bound` or `ilp`
# The paper gives no values for these limits and costs. They are EXAMPLES.
close_m: 500         # close requests have origins this near, and destinations too
close_s: 180         # close requests were also made within this time
max_walk_m: 300      # at each end
walk_speed_kmh: 4.8  # to and from the meeting points
walk_cost_per_km: 2.5   # a rider's loss, which the discount must outweigh
wait_cost_per_min: 0.2  # also for the time until the group's last request
max_loss: 2             # the most that a rider may lose, however large the discount
max_pickup_m: 3000   # the farthest that a driver comes; null is no limit
min_income: 1        # a ride's fares must reach this many times the solo fare for its length
trip_budget: 5000    # groups of each size that the exact algorithms try in a window
node_limit: 2000     # of their search; null is no limit
solver: highs        # for algorithm=ilp
# The rates that it plans by. Set them at their source, so that the results bill the same.
fare_base: ${costs.fare_base}
fare_per_km: ${costs.fare_per_km}
discount: ${fares.discount}
