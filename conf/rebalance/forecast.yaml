# Move idle vehicles toward expected demand, by a flow LP between zones.
name: forecast
target: fleetstudy.rebalance.forecast.ForecastRebalancer
learn_from: other_days   # their pattern at today's level; or `today`: the last half hour goes on
zone_m: 700              # the side of a zone
every_s: 120             # time between flow LPs
horizon_s: 900           # how far ahead demand is counted
requests_per_vehicle: 2  # that one vehicle serves in that time
busy_share: 0.5          # how much a busy vehicle counts in the zone where its plan ends
max_move_s: 1200         # the longest drive toward expected demand
react: true              # vehicles left idle go to unassigned requests, as in `reactive`
