# Idle vehicles keep driving and turn at random, as in Huang et al. (2014).
name: cruise
target: fleetstudy.rebalance.cruise.CruiseRebalancer
