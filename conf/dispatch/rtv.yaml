# Alonso-Mora et al. (2017): the RV graph, the RTV graph and the trip-vehicle ILP.
defaults:
  - greedy  # the options of the graphs
  - _self_
name: rtv
target: fleetstudy.dispatch.rtv.dispatcher.RtvDispatcher
shortlist_share: 0.33  # 1 keeps all of vehicles_per_request, as the paper does
rivals: null           # other vehicles that a promised request keeps of its shortlist; null is all
ample_s: 240           # a request whose whole list costs less keeps only good options; null is off
unserved_penalty_s: 10000  # the cost of leaving a request unserved, in seconds of delay
reduce: true         # shrink the ILP by its LP relaxation; false hands Pyomo all of it
carry: ${.reduce}    # so that reduce=false is the textbook path
solver: highs        # or gurobi, scip, xpress, where installed
gap: 0.005           # stop this near the bound, as a share of the delay, without the penalties
dive_budget: 12      # LP solves spent on rounding
column_budget: 200   # columns that a window's reduced ILPs may hold in all; null is no limit
node_budget: 50      # branch-and-bound nodes an ILP; null is no limit
time_limit_s: null   # wall-clock limit on a window's ILPs; results then depend on the machine
