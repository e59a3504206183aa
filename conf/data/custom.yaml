# Your own files. The named data sets start from these settings. See docs/reference/trips.md.
name: custom  # the data set, which decides how its files are read
root: null      # folder of a named data set
trips: null     # file, folder or glob
network: null   # file or folder
network_crs: null  # of its x and y, if it names none: EPSG:32632, say, or local for plain metres
zones: null     # polygons, for trips located by zone id
month: null     # YYYY-MM, for data=tlc
service: null   # yellow, green, fhv or fhvhv, for data=tlc

columns:  # names in the trip files, for columns that are not recognised
  time: null               # from when the rider wants to be picked up
  date: null               # only when date and time of day are separate columns
  until: null              # end of the interval that a count covers
  count: null              # trips that the row stands for
  id: null                 # your own, kept as requests.source_id
  origin_lat: null         # latitude of the start
  origin_lon: null         # longitude of the start
  destination_lat: null    # latitude of the end
  destination_lon: null    # longitude of the end
  origin_point: null       # both coordinates in one cell, as in POINT (4.3 52.0)
  destination_point: null  # the same for the end
  origin_node: null        # the start, as a node of the network
  destination_node: null   # the end, as a node
  origin_zone: null        # the start, as the id of a zone
  destination_zone: null   # the end, as the id of a zone
  passengers: null         # riders in the party, used under demand.parties=recorded
  max_wait_s: null         # the trip's own waiting limit
  max_delay_s: null        # its own limit on delay
  max_ride_s: null         # its longest time on board
  exclusive: null          # yes for a ride that may not be shared
  booked_at: null          # when the operator learns of the trip
  latest_pickup: null      # a time, in place of the waiting limit
  latest_dropoff: null     # a time, in place of the limit on delay
  earliest_dropoff: null   # the rider arrives no sooner
  dwell_s: null            # the party's time to get in, and again to get out
  wheelchairs: null        # riders of the party who are in one
ignore_columns: []   # columns to pass over on purpose
keep_rows: {}        # use only rows with these values, such as {status: [completed]}
drop_rows: {}        # leave out rows with these
keep_repeats: false  # count copies of files, and rows that repeat another's id, time and ends

# For trips without dates, and for tables of counts. See docs/reference/demand-tables.md.
typical_day: "2001-01-01"  # stands in for the date; a Monday
hours: null           # that a table without times covers, such as [7, 9]
periods: {}           # hours of named periods, such as {AM: [7, 9], PM: [16, 18.5]}
hourly_profile: null  # 24 weights, or some by hour, that shape the day or each period

encoding: null         # of text files, such as cp1252; null detects it
sheet: null            # of workbooks; null reads every sheet that holds trips
date_order: null       # dmy, mdy or ymd, for dates such as 03/04/2024; null detects it or stops
time_format: null      # strftime pattern, for times that are not recognised
time_unit: null        # of plain numbers: s, min, h, hour_ending, hhmm, hhmmss or day
timezone: null         # the city's, such as Europe/Amsterdam; needed for times in UTC
source_timezone: null  # of times that name no zone, if it is not the city's
time_step_s: null      # what times were rounded to; null detects it, 0 takes them as exact
first_day: null        # trips before this day are left out
last_day: null         # and after this one
keep_stray_dates: false  # simulate even days that look like clock faults
snap_m: 100            # a point further than this from every node is outside the network
crs: null              # of trip coordinates that are not degrees: x as _lon, y as _lat
zone_id: null          # attribute of the zones that holds their id; null detects it
zone_layer: null       # layer of a zone file that has several
zone_crs: null         # such as EPSG:2263, for a zone file that names no coordinate system
