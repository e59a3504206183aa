# @package _global_
# Chattanooga's paratransit service under the rules of Sivagnanam et al. (2022), on one busy day:
# booked the day before, and on demand. See docs/findings/chattanooga.md.
defaults:
  - override /data: chattanooga
  - override /dispatch: schedule
  - override /rebalance: none

demand:
  days: [2001-01-23]  # the data's day 22; null is all 180
  start_hour: 3
  parties: recorded
  booked_share: 1

fleet:
  depot: 6755
  types:  # runs of ten hours
    early: {count: 4, capacity: 9, shift_start_hour: 3, shift_end_hour: 13}
    morning: {count: 6, capacity: 9, shift_start_hour: 6, shift_end_hour: 16}
    day: {count: 6, capacity: 9, shift_start_hour: 8, shift_end_hour: 18}
    late: {count: 3, capacity: 9, shift_start_hour: 15, shift_end_hour: 25}

service:
  max_wait_s: 1800  # from 15 minutes before the scheduled time to 15 after it
  max_delay_s: 3600
  on_time_s: 900    # by the scheduled time
  wheelchair_seats: 3

window_s: 300

study:
  name: chattanooga
  title: Paratransit in Chattanooga, booked ahead or on demand
  grid:
    demand.on_demand: [false, true]
