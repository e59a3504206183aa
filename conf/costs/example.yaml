# EXAMPLE rates: round numbers that show the calculation, taken from no operator's accounts.
# Put in your own and set are_examples to false; until then the report marks every sum of money.
are_examples: true    # marks every sum of money as an example
currency: USD         # a label only
per_vehicle_day: 30   # owning a vehicle, for each simulated day
per_seat_day: 2       # added for each of its seats, so that larger vehicles cost more
per_vehicle_hour: 20  # driver and supervision, for each hour on shift within the simulated hours
per_km: 0.2           # fuel and wear, loaded or empty
fare_base: 3          # for each served request
fare_per_km: 1.5      # for each km of its direct route, so that detours are free
co2_g_per_km: 150     # emitted for each km driven, loaded or empty
electric_per_km: 0.1  # wear alone, in place of per_km for a vehicle with a battery. Its energy is
                      # billed by charging.price_per_kwh
per_plug_day: 10      # owning a plug, for each simulated day
grid_co2_g_per_kwh: 400  # in place of co2_g_per_km for a vehicle with a battery
days_per_year: 365    # on which the service runs, for the cost a year
service_hours: null   # that it runs a day. Fewer simulated hours bear just their share of
                      # ownership. Null is the hours in which the data has trips
types: null           # rates that differ by vehicle type, as {van: {per_km: 0.3, co2_g_per_km: 220}}
