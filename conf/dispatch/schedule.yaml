# Plans all known rides together, inserts each later one at once, and improves the plan as the day
# goes on. For booked services of up to some hundred rides a day.
name: schedule
target: fleetstudy.dispatch.schedule.dispatcher.ScheduleDispatcher
vehicle_cost_s: 3600            # seconds of driving that one more vehicle in use is worth
delay_weight: 0.0               # seconds of driving that a second of a rider's delay is worth
iterations_per_ride: 3000       # for requests that become known together, as at the opening
most_iterations: 150000         # in any one search; raise it for a better plan of a large day
review_iterations_per_ride: 50  # for each ride not yet picked up, in a review; 0 for no reviews
review_every_s: 600             # the least time between reviews, unless a request found no place
recombine: true                 # choose among the routes of a long search by an ILP
