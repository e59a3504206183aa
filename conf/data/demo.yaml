name: demo
root: null
trips: null
network: null
zones: null
