# The rules under which `fleetstudy plan` looks for a roster; see docs/guides/rosters.md.
min_shift_hours: 4    # the shortest shift, with its break
max_shift_hours: 10   # the longest shift, with its break
grid_min: 15          # shifts start and end on multiples of so many minutes after midnight
over_midnight: true   # whether a shift may pass midnight
break_min: 0          # a paid break in each shift that is longer than break_after_hours
break_after_hours: 6  # a longer shift has the break; also the most work before it and after it
depots: []            # nodes; each vehicle starts and ends its shifts at one of them
max_vehicles: null    # the most vehicles owned, of all types
max_by_type: null     # the most owned of some of fleet.types, as {van: 3}
max_by_depot: null    # the most based at some of the depots, as {412: 20}
budget: null          # a cost per day, in place of the target: the best service for the money
hour_floor: auto      # the least share served in any hour; 0 is none. `auto` is 8 points below the target, or under a budget below the service, with quiet hours judged together
area_floor: 0         # the least share served of those who start, or end, in any area; 0 is no floor
wheelchair_floor: 0   # the least share served of the requests with a wheelchair; 0 is no floor
check_days: null      # on which the roster is tried after the search; null is the same days
check_seeds: 1        # new seeds for that check; 0 for no check
max_rosters_tried: null  # rosters simulated; null is 30, and fewer for a large fleet of one type
