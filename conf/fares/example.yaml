# EXAMPLE rates, from the experiments of Ma et al. (2020) where it gives one. The fare for riding
# alone is costs.fare_base plus costs.fare_per_km. See docs/reference/methods/qa-share.md.
are_examples: true  # marks shared fares and tips as examples
scheme: discount   # a fixed `discount`, or `benefit_sharing` of what pooling really saved
discount: 0.4      # share of the solo fare that riders are let off for being willing to share
driver_share: 0.5  # of the saving, under benefit_sharing
tips:
  least: 0.5       # the least that a rider offers for a ride without delay
  most: 10         # the most, but never more than sharing saves them
  decay: linear    # with delay: linear, polynomial or exponential
  patience_s: 900  # the delay at which a tip reaches zero, or exp(-power) of the offer
  power: 2         # of the polynomial and exponential decay
