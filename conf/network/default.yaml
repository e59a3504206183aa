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

open_to: []           # drive also the roads reserved for these, such as [taxi,bus]
avoid_uses: []        # a table's own names of uses that do not open a road to the fleet
stop_anywhere: false  # let riders get in and out on motorways and in tunnels too
centroids: marked     # nodes that are no short cut. marked: as the file says; zone_ids: also nodes
                      # whose id is their zone's; none

# For tables, GraphML and MATSim. See docs/reference/networks.md.
pass_over: []  # columns to leave unread
units:         # null takes the unit from the column's name, or from GMNS's config.csv
  length: null  # m, km, mi or ft
  time: null    # s, min or h
  speed: null   # kmh, mph or mps
columns:       # names in your files, for columns that are not recognised
  node_id: null       # a node's id, which the results keep
  lat: null           # its latitude, in WGS 84 degrees
  lon: null           # its longitude
  x: null             # its x, in degrees or in data.network_crs
  y: null             # its y
  zone: null          # the zone in which it lies
  centroid: null      # yes for a node that is no short cut
  can_stop: null      # no where riders may not get in or out
  source: null        # the node that an edge leaves
  target: null        # the node that it leads to
  oneway: null        # yes, no, or -1 for target to source only
  two_way: null       # yes for both directions
  directed: null      # no for both directions
  length: null        # if absent, the great-circle distance
  travel_time: null   # the daily mean
  speed: null         # the speed driven
  speed_limit: null   # a number, or a tag such as "30 mph"
  road_class: null    # gives a speed by class_speeds_kmh
  allowed_uses: null  # a list such as auto,bike; blank allows all
  access: null        # yes, no or a value of OpenStreetMap
  closed: null        # yes leaves the edge out
  tunnel: null        # yes bars stops on it
