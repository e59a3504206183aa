traffic: mean  # mean: the daily mean; hourly: by clock hour and day type; fixed_hour: `hour` all day
hour: null     # the clock hour for traffic=fixed_hour
