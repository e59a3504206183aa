# Idle vehicles stay where they are.
name: none
target: fleetstudy.rebalance.none.NoRebalancer
