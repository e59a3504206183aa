# 180 days of a paratransit service in 2021: fleetstudy fetch chattanooga
defaults: [custom, _self_]

name: chattanooga
root: data/raw/chattanooga
snap_m: 1000  # the ends look perturbed, and only a quarter of the trips lie within 100 m of nodes
keep_stray_dates: true  # days with few trips are real
