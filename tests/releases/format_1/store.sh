#!/usr/bin/env bash
# How results/ was stored, by commit 31344ca. Never run it with later code.
set -euo pipefail
export PYTHONPATH=program:${PYTHONPATH:-}
city=(data=custom data.network=inputs/grid data.trips=inputs/trips.csv output_dir=results
  demand.start_hour=8 demand.end_hour=8.5 workers=1 --no-report --config-dir program/conf)
one_day='demand.days=[2024-03-05]'
car='car:{count:1,capacity:4,shift_start_hour:0}'
van='van:{count:1,capacity:8,shift_start_hour:8.2}'
fleetstudy run "${city[@]}" fleet.size=2  # `size` sets its second day aside
fleetstudy run "${city[@]}" fleet.size=2 service.cancel_share=0.3
fleetstudy run "${city[@]}" fleet.file=inputs/vehicles.csv carry_over=true rebalance=cruise \
  demand.parties=recorded window_s=120
fleetstudy run "${city[@]}" "$one_day" 'export_graphs_s=[29400]' "fleet.types={$car,$van}"
fleetstudy run "${city[@]}" "$one_day" fleet.size=2 dispatch=taxi_queue
fleetstudy size "${city[@]}" "$one_day" target.service_rate=0.9 target.start_size=2
rm -r results/.store results/cache data
