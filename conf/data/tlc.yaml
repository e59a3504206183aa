# One month of New York trip records on the Manhattan network: fleetstudy fetch tlc-yellow-2024-01
defaults: [custom, _self_]

name: tlc
root: data/raw/tlc
service: yellow
month: null  # YYYY-MM
