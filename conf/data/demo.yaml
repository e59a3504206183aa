# A seeded synthetic city. Needs no download.
defaults: [custom, _self_]

name: demo
