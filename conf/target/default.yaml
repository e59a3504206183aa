# What `fleetstudy size` looks for and the report holds fleets to; see docs/guides/sizing.md.
# A share may be written as 0.98 or 98%.
service_rate: 0.98     # share of requests served, at least
p95_wait_s: null       # 95th percentile wait, at most
worst_hour_rate: null  # share served in the worst hour, at least
seeds: 1               # runs for each fleet size; with several, the target must hold with confidence
confidence: 0.95       # one-sided, for the mean over the seeds
resolution: null       # the step between fleet sizes; null is at most 1% of the size
start_size: null     # the first size tried; null estimates it from the demand
min_size: 1          # the smallest fleet that is tried
max_size: null       # null is five vehicles for each rider of the peak hour, and at least 500
max_sizes_tried: 10  # for each search
find: vehicles       # or the fewest `plugs` for the fleet as given, or `both`: vehicles, then plugs
plug_resolution: null  # the step between numbers of plugs; null is at most 1% of the number
max_plugs: null      # null is one for each vehicle with a battery, or the sites' own if more
