#!/usr/bin/env bash
# How results/ was stored, by commit f8c234c, from synthetic inputs. Never run it with later code.
set -euo pipefail
city=(data=custom data.network=inputs/roads data.trips=inputs/trips.csv output_dir=results
  service.max_wait_s=1200 window_s=300 workers=1 --no-report)
fleetstudy run -m "${city[@]}" fleet.file=inputs/vehicles.csv dispatch=insertion \
  service.cancel_share=0.2 fares.scheme=benefit_sharing,discount
fleetstudy run "${city[@]}" fleet.size=2 demand.start_hour=9 demand.end_hour=13 \
  demand.warm_up_s=3600 service.area=inputs/area.geojson service.stops=inputs/stops.txt \
  'export_graphs_s=[40500]'
rm -r results/.store results/cache data
