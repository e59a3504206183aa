name: taxi_queue
target: taxi_queue.TaxiQueue
max_queue: 2  # requests that a vehicle may have at a time, on board or waiting
