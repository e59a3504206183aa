# @package _global_
# A small trade-off study on one day of the synthetic demo city.
demand:
  days: [2024-03-06]

study:
  name: demo
  title: Fleet size and seats for a shared-ride service
  grid:
    fleet:
      size: [150, 250, 350]
      capacity: [1, 2, 4]
