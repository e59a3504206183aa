# Seven weekdays of yellow-taxi trips from spring 2016: fleetstudy fetch manhattan
defaults: [custom, _self_]

name: manhattan
root: data/raw/manhattan
