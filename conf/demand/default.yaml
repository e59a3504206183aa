days: null     # such as [2016-03-22]; null is every day of the data
start_hour: 0  # as 7.5 or "7:30". The hours 0 to 24 stand for the whole operating day
end_hour: 24   # one before start_hour, or above 24, is on the next morning
warm_up_s: 0   # simulated before start_hour, and left out of the metrics
calendar_days: false  # true cuts days at midnight even where the trips run past it
scale: 1.0     # below 1 thins; above 1 adds trips from other days, at the same time of day
# Demand that each seed draws anew. See docs/reference/demand-tables.md.
share: 1.0     # of the trips, that takes the service
redraw: null   # whether the data is only the mean of a day; null: for fractions or a share of a table
daily_variation: 0  # standard deviation of a whole day's level, over its mean
spread_m: 0    # ends that a table gives as a node or point are drawn from the nodes this near
parties: one   # riders a request: `one`, as `recorded` in the trip file, or `drawn` from the shares
# Shares of parties of 1, 2, 3… riders. These are the passenger counts of a sample of 10,000
# New York yellow-taxi trips of January 2016.
party_shares: [0.7112, 0.1395, 0.0385, 0.0178, 0.058, 0.035]
# See docs/guides/booked-service.md. The shares are for trips whose file has no such column.
booked_share: 0        # of the requests, drawn by the seed, that are booked ahead
booking_lead_s: 86400  # so long before their time
on_demand: false       # true drops all bookings: each ride is requested at its time
wheelchair_share: 0    # of the requests, that have one wheelchair
