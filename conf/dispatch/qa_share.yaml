# Ma et al. (2020): each window's batch goes to the taxis that earn the most in fares and tips.
name: qa_share
target: fleetstudy.dispatch.qa_share.dispatcher.QaShareDispatcher
landmarks: 200         # clusters in the index of taxis; they change speed, not which taxis are found
landmark_radius_s: 90  # a landmark stands for the pick-ups within this drive
history_days: 1        # other days of the data whose pick-ups place the landmarks
top_taxis: 5           # a request's most profitable taxis, which enter the matching
reschedule_gain: 1.5   # the paper's Phi: move a waiting rider only to gain more; null never moves
exact_batch: 4         # the paper's tau: up to this many requests are assigned by the ILP
exact_stops: 10        # the longest plan of which the ILP weighs every order
solver: highs          # of the ILP
node_limit: 1000       # of the ILP; null is no limit
# The rates that it plans by. Set them at their source, so that the results bill the same.
fare_base: ${costs.fare_base}
fare_per_km: ${costs.fare_per_km}
discount: ${fares.discount}
tips: ${fares.tips}
