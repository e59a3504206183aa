days: null
start_hour: 0
end_hour: 24
scale: 1.0
parties: one
