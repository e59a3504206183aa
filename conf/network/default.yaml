traffic: mean  # mean: the daily mean; hourly: by clock hour and day type; fixed_hour: `hour` all day
hour: null     # the weekday clock hour for traffic=fixed_hour

dense_node_limit: 12000  # larger networks answer from an exact index in place of a matrix

speed_factor: 1.0        # multiplies every speed; below 1 for lights and queues on speed limits

# For roads whose file gives no time or speed. These are assumptions: set your city's own.
default_speed_kmh: 30  # where neither a speed nor a listed road class is given
class_speeds_kmh:      # by OpenStreetMap `highway` class; an extract's other classes are not driven
  motorway: 100
  motorway_link: 60
  trunk: 70
  trunk_link: 50
  primary: 50
  primary_link: 40
  secondary: 45
  secondary_link: 35
  tertiary: 40
  tertiary_link: 30
  unclassified: 30
  residential: 25
  road: 25
  living_street: 10
  service: null        # give a speed to drive service roads and car park aisles too
