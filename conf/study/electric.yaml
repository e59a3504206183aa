# @package _global_
# One day of the synthetic demo city: both charging policies, and the fleet without batteries.
# Every figure is an example. Run it from the project's folder. See docs/guides/electric.md.
demand:
  days: [2024-03-06]

fleet:
  size: 250
  battery_kwh: 40
  kwh_per_km: 0.18
  kwh_per_hour: 0.5

charging:
  file: examples/electric/chargers.csv
  price_per_kwh: {7: 0.25, 16: 0.35, "21:30": 0.12}

study:
  name: electric
  title: An electric fleet, charged by plan or by threshold
  grid:
    charging.policy: [planned, threshold]
  also:
    - fleet.battery_kwh: 0
