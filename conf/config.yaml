defaults:
  - _self_
  - data: demo
  - network: default
  - demand: default
  - dispatch: rtv
  - rebalance: reactive
  - costs: example
  - fares: example
  - target: default
  - plan: default
  - study: none
  - override hydra/launcher: dask

fleet:
  size: 200          # vehicles
  capacity: 4        # seats in each
  types: null        # a mixed fleet in place of size and capacity; see docs/guides/fleet.md
  file: null         # or a table of vehicles with start nodes and shifts
  placement: demand  # start at origins drawn from the day's `demand`, from its `first_requests`,
                     # or at `uniform`ly drawn nodes
  wheelchair_places: 0  # in each vehicle whose type or row gives none
  depot: null        # the node at which vehicles start and end, unless their row names others
  battery_kwh: null  # usable energy; null or 0 is no battery. This and the next five hold for each
                     # vehicle whose type or row gives none; see docs/guides/electric.md
  kwh_per_km: null   # needed with a battery, charging losses included; for example 0.18 for a car
  kwh_per_hour: 0    # used on duty, moving or not, as for heating
  reserve_share: 0.1   # of the battery, which no plan may count on
  max_charge_kw: null  # the most that a vehicle takes; null is whatever the plug gives
  taper_from: 0.8      # share of the battery above which it takes less and less power
  columns:           # names in the vehicle file, for columns that are not recognised
    name: null               # rows with one name are one vehicle's shifts
    type: null               # picks the rates in costs.types
    count: null              # vehicles that the row stands for
    capacity: null           # seats
    start_node: null         # where it starts
    start_lat: null          # the latitude of its start, in place of a node
    start_lon: null          # the longitude of its start
    end_node: null           # the depot, at which each shift ends
    end_lat: null            # the latitude of its depot, in place of a node
    end_lon: null            # the longitude of its depot
    wheelchair_places: null  # places beside the seats
    shift_start: null        # as 6:30 or 6.5
    shift_end: null          # one before the start is on the next day
    break_start: null        # when the break starts, at the earliest
    break_end: null          # when it ends, at the latest
    break_min: null          # its length, if it may lie anywhere between those
    battery_kwh: null        # usable energy; 0 is no battery
    kwh_per_km: null         # energy used in driving
    kwh_per_hour: null       # energy used on duty
    reserve_share: null      # as 0.1 or 10%
    max_charge_kw: null      # the most power that it takes
    taper_from: null         # as 0.8 or 80%
  ignore_columns: []  # columns of that file to pass over on purpose
  dotted_times: null  # 6.30 in it is by the `clock` or in decimal `hours`; null detects it or stops

charging:            # of vehicles with a battery; see docs/guides/electric.md
  file: null         # a table of sites with name, lat and lon or node, plugs, kw and maybe site_kw
  columns:           # names in that file, for columns that are not recognised
    name: null       # of the site
    type: null       # picks the power in charging.kw
    node: null       # where it is
    lat: null        # its latitude, in place of a node
    lon: null        # its longitude
    plugs: null      # vehicles that can charge at once
    kw: null         # the power of one plug
    site_kw: null    # the most that all its plugs draw together
  ignore_columns: []  # columns of that file to pass over on purpose
  kw: null           # of a plug whose row gives none: a number, or one for each type, such as
                     # {fast: 50, slow: 7.2}, where 0 leaves that type out
  depot_plugs: null  # plugs at each depot of a vehicle with a battery, beside the file's sites
  depot_kw: null     # the power of each of those; for example 11
  depot_site_kw: null  # the most that one depot's plugs draw together; null is no limit
  plugs: null        # replaces every site's number of plugs
  total_plugs: null  # so many in all: at least one a site, and in proportion to the sites' own
  policy: planned    # `planned` charges when vehicles can be spared and power is cheap;
                     # `threshold` goes by the next two levels
  below: 0.2         # `threshold` sends a vehicle to charge below this share of its battery
  up_to: 0.8         # and charges it to this share
  plug_in_s: 120     # at a plug before power flows
  start_share: null  # of each battery at the start; null finds levels that the fleet can repeat
  price_per_kwh: 0.2  # an example. Or a price from each time of day, as {7: 0.3, "22:30": 0.1}

service:
  max_wait_s: 300       # pick-up minus request time
  max_delay_s: null     # drop-off minus request time minus direct time; null is twice the wait
  max_detour: null      # a ride takes at most (1 + max_detour) times the direct time
  dwell_per_stop_s: 0   # once for each halt at which riders get in or out
  dwell_per_rider_s: 0  # for each rider who gets in or out
  cancel_share: 0       # share of riders who give up at a random moment of their waiting limit
  dwell_per_wheelchair_s: 0  # added for each wheelchair, at each end
  wheelchair_seats: null     # seats that a wheelchair takes; null needs a wheelchair place instead
  booking_horizon_s: 1800    # before its time that a booking is dispatched, unless by `schedule`
  on_time_s: 900             # a pick-up so soon after the wished time counts as on time
  area: null        # polygons that hold both ends of every ride; see docs/guides/booked-service.md
  area_layer: null  # of a file that has several
  area_crs: null    # of a file that names no coordinate system
  area_hours: null  # when it takes rides, such as [7, 19]
  stops: null       # a table with lat and lon, or node; or a GTFS feed. Riders walk to the nearest
  max_walk_m: 400   # at each end, in a straight line
  walk_speed_kmh: 4.8  # to and from the stops
  wheelchairs_walk: false  # true sends parties with a wheelchair to the stops too

study:              # how results are shown; changing these simulates nothing again
  title: null       # heads the report
  zones: null       # polygons for the report's maps, such as districts; null takes data.zones
  zone_name: null   # attribute of the zones that holds their name; null detects it
  zone_layer: null  # of a study.zones file that has several
  zone_crs: null    # of a study.zones file that names no coordinate system

window_s: 30         # time between dispatches
decision_lag_s: 0    # a request is seen only this long after it is made, as when computing is slow
carry_over: false    # run the days as one continuous period
seed: 0  # of all that is drawn at random
learned_values: null  # the file that `fleetstudy learn` wrote, for dispatch=learned and rebalance=learned
export_graphs_s: []  # store the RV and RTV graphs of the windows at these seconds after midnight

threads: 1       # for each scenario-day
workers: null    # scenario-days at once; null is the cores divided by threads
scheduler: null  # address of a Dask scheduler; null starts a local cluster
processed_dir: data/processed  # a cache of prepared roads and trips
output_dir: outputs/run  # the folder of results
