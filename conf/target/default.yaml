service_rate: 0.98
