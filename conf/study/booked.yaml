# @package _global_
# A synthetic dial-a-ride service, with its bookings and as if all rides were on demand.
# Run it from the project's folder. See docs/guides/booked-service.md.
defaults:
  - override /data: custom
  - override /dispatch: schedule
  - override /rebalance: none

data:
  network: examples/booked_service/roads
  trips: examples/booked_service/trips.csv

demand:
  start_hour: 7
  end_hour: 18.5
  parties: recorded

fleet:
  file: examples/booked_service/vehicles.csv

service:
  max_wait_s: 1200
  max_delay_s: 1800
  dwell_per_rider_s: 60
  dwell_per_wheelchair_s: 180

window_s: 60

study:
  name: booked
  title: A dial-a-ride service, booked ahead or on demand
  grid:
    demand.on_demand: [false, true]
