# The rules under which `fleetstudy plan` looks for a roster; see docs/guides/rosters.md.
min_shift_hours: 4
max_shift_hours: 10
grid_min: 30          # shifts start and end on multiples of so many minutes after midnight
over_midnight: true   # whether a shift may pass midnight
break_min: 0          # a paid break in each shift that is longer than
break_after_hours: 6  # this, which is also the most work before the break and after it
depots: []            # nodes; each vehicle starts and ends its shifts at one of them
max_vehicles: null
budget: null          # a cost per day, in place of the target: the best service for the money
# The least share served. `auto` is 8 points below target.service_rate, and 0 is no floor.
hour_floor: auto
area_floor: 0
wheelchair_floor: 0
check_days: null      # on which the roster is tried after the search; null is the same days
check_seeds: 1        # new seeds for that check; 0 for no check
max_rosters_tried: 30
