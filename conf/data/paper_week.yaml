# The week of the RTV paper, located by zone as TLC now publishes it: fleetstudy fetch paper_week
defaults: [tlc, _self_]

name: paper_week
month: "2013-05"
first_day: "2013-05-05"
last_day: "2013-05-11"
