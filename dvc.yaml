# DVC decides which stage to start; inside a stage, fleetstudy redoes only what has changed.
# So results persist, and stay out of DVC's cache. The small tables are cached, for `dvc exp`.
stages:
  network:
    cmd: >-
      fleetstudy prepare network study=${study} ${overrides}
      --stamp outputs/stamps/network.json --tracked ${inputs}
    deps:
      - ${inputs}
      - conf/config.yaml
      - conf/data
      - conf/network
      - conf/study/${study}.yaml
      - pipeline/fleetstudy/files
      - pipeline/fleetstudy/network
    outs:
      - outputs/stamps/network.json: {cache: false}

  trips:
    cmd: >-
      fleetstudy prepare trips study=${study} ${overrides}
      --stamp outputs/stamps/trips.json --tracked ${inputs}
    deps:
      - outputs/stamps/network.json
      - ${inputs}
      - conf/config.yaml
      - conf/data
      - conf/study/${study}.yaml
      - pipeline/fleetstudy/demand
      - pipeline/fleetstudy/files
    outs:
      - outputs/stamps/trips.json: {cache: false}

  simulate:
    cmd: >-
      fleetstudy run -m study=${study} ${overrides}
      output_dir=outputs/${study} --only --no-report
    # Starting this stage needlessly costs seconds, so it watches all that it might read.
    deps:
      - outputs/stamps/network.json
      - outputs/stamps/trips.json
      - ${inputs}
      - conf
      - pipeline/fleetstudy/aliases.py
      - pipeline/fleetstudy/caching.py
      - pipeline/fleetstudy/charging
      - pipeline/fleetstudy/compiled.py
      - pipeline/fleetstudy/compiler.py
      - pipeline/fleetstudy/config.py
      - pipeline/fleetstudy/demand
      - pipeline/fleetstudy/dispatch
      - pipeline/fleetstudy/errors.py
      - pipeline/fleetstudy/files
      - pipeline/fleetstudy/fingerprint.py
      - pipeline/fleetstudy/fleet
      - pipeline/fleetstudy/highs_threads.py
      - pipeline/fleetstudy/lowering.py
      - pipeline/fleetstudy/model
      - pipeline/fleetstudy/network
      - pipeline/fleetstudy/rebalance
      - pipeline/fleetstudy/results
      - pipeline/fleetstudy/routing
      - pipeline/fleetstudy/schema.py
      - pipeline/fleetstudy/settings
      - pipeline/fleetstudy/simulation
      - pipeline/fleetstudy/stopwatch.py
      - pipeline/fleetstudy/study
      - pipeline/fleetstudy/typed_once.py
      - pipeline/fleetstudy/units.py
    outs:
      - outputs/${study}/runs: {cache: false, persist: true}
      - outputs/${study}/requests: {cache: false, persist: true}
      - outputs/${study}/legs: {cache: false, persist: true}
      - outputs/${study}/windows: {cache: false, persist: true}
      - outputs/${study}/vehicles: {cache: false, persist: true}
      - outputs/${study}/shifts: {cache: false, persist: true}
      - outputs/${study}/breaks: {cache: false, persist: true}
      - outputs/${study}/network: {cache: false, persist: true}

  tables:
    cmd: fleetstudy tables outputs/${study}
    deps:
      - outputs/${study}/runs
      - pipeline/fleetstudy/report
      - pipeline/fleetstudy/results
    outs:
      - outputs/${study}/summary.parquet: {cache: false, persist: true}
      - outputs/${study}/tables

  report:
    cmd: fleetstudy report outputs/${study}
    deps:
      - outputs/${study}/runs
      - outputs/${study}/tables
      - pipeline/fleetstudy/report
      - pipeline/fleetstudy/results
      - pipeline/fleetstudy/single_file.py
    outs:
      - outputs/${study}/report.html: {cache: false, persist: true}
      - outputs/${study}/figures: {cache: false, persist: true}

metrics:
  - outputs/${study}/tables/metrics.json

plots:
  - service:
      template: .dvc/plots/by_capacity.json
      title: Service against fleet size
      x: fleet_size
      y:
        outputs/${study}/tables/tradeoffs.csv: service_rate
  - wait:
      template: .dvc/plots/by_capacity.json
      title: Mean wait against fleet size
      x: fleet_size
      y:
        outputs/${study}/tables/tradeoffs.csv: mean_wait_s
