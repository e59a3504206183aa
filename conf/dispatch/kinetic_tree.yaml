# Huang et al. (2014): each request goes at once to the vehicle whose best route is shortest.
name: kinetic_tree
target: fleetstudy.dispatch.kinetic_tree.dispatcher.KineticTreeDispatcher
objective: route_time   # the chosen vehicle's time to its last stop, or the `added_time`
max_active_trips: null  # requests on board or waiting for one vehicle; null leaves it to the limits
max_relaxation: 1       # on refusal, widen the request's limits in steps up to this factor
grid_cell_m: 500        # cells of the grid that finds near vehicles; null looks at all vehicles
scheduler: tree         # or brute_force, branch_and_bound or mip, which start anew each time

variant: slack          # tree: `basic`, with `slack` times, or with `hotspot`s too
hotspot_s: 30           # tree: stops within this drive are merged, under variant=hotspot
max_tree_nodes: 20000   # tree: a larger one is cut down to the order being driven
search_budget: 1000000  # brute_force, branch_and_bound: partial orders a vehicle and request
solver: highs           # mip: or another of Pyomo's solvers, such as gurobi
node_limit: 10000       # mip: the solver's nodes a vehicle and request
