# Each request goes at once to the vehicle and order that a MaxSAT search finds best.
# For fleets of up to about 50 vehicles.
name: maxsat
target: fleetstudy.dispatch.maxsat.dispatcher.MaxSatDispatcher
objective: route_time  # the chosen vehicle's time to its last stop, or the `added_time`
budget: 20000          # solver calls and conflicts a request; then the best so far is taken
warm_start: true       # start from the best insertion that keeps the order of stops
