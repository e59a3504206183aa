"""The steps around the simulation, one at a time, as `dvc repro` calls them."""

import json
from collections.abc import Sequence
from pathlib import Path

from fleetstudy.results.store.folder import open_store
from fleetstudy.results.store.manifests import read_runs
from fleetstudy.settings.scenario import Settings
from fleetstudy.study.messages import clear_disk_errors, notify
lazy from fleetstudy.results.reading import Results
lazy from fleetstudy.study.planner import Defaults


def prepare_stage(stage: str, settings: Settings, stamp: Path | None, tracked: Path | None) -> str:
    """Prepare the network or the trips. The stamp changes only when the prepared content does."""
    from fleetstudy.demand.coverage import read_coverage
    from fleetstudy.demand.operating_days import with_operating_hours
    from fleetstudy.demand.reading.prepare import prepare_trips
    from fleetstudy.demand.reading.sources import network_source, trip_files, zones_source
    from fleetstudy.fleet.chargers import chargers_of, listed_sites
    from fleetstudy.fleet.depots import check_depots
    from fleetstudy.fleet.vehicles import roster_of
    from fleetstudy.network.prepare import prepare_network
    from fleetstudy.report.inputs import format_account
    from fleetstudy.study.cautions import cautions_for

    processed = Path(settings.processed_dir).expanduser().resolve()
    sources = [network_source(settings.data)]
    network = prepare_network(sources[0], settings.network, processed, settings.data.network_crs)
    content = {"key": network.key, "inputs": network.checksums, "notes": network.notes}
    message, accounts = f"Network: {network.node_count:,} nodes.", network.accounts
    warnings = []
    if stage == "trips":
        coverage = read_coverage(settings.service, network, settings.data.snap_m)
        trips = prepare_trips(settings.data, network, processed)
        content = {"key": trips.key, "inputs": trips.checksums, "left_out": trips.left_out}
        message = f"Trips: {trips.rows_used:,} of {trips.rows_read:,} rows used. {trips.label}"
        demand = with_operating_hours(trips, settings.demand)
        roster = roster_of(settings.fleet, settings.charging.is_set)
        check_depots(roster, network)
        accounts = [*trips.accounts, *accounts, *filter(None, [roster.account])]
        listed = listed_sites(settings.charging, network)
        chargers_of(settings, roster, network, listed)
        accounts += [*([listed.account] if listed else []), *coverage.accounts]
        warnings = trips.warnings + cautions_for(
            settings.model_copy(update={"demand": demand}), trips, roster
        )
        files = settings.fleet.file, settings.service.area, settings.service.stops
        others = filter(None, [*files, settings.charging.file, settings.learned_values])
        sources = [*trip_files(settings.data), zones_source(settings.data), *map(Path, others)]
    if tracked:
        _warn_of_untracked([path for path in sources if path], tracked)
    if stamp:
        with clear_disk_errors():
            stamp.parent.mkdir(parents=True, exist_ok=True)
            stamp.write_text(json.dumps(content, indent=1, sort_keys=True), encoding="utf-8")
    for warning in dict.fromkeys([*(w for one in accounts for w in one.warnings), *warnings]):
        notify(f"WARNING: {warning}")
    return "\n".join([*map(format_account, accounts), message])


def kernels_stage(scenarios: Sequence[Settings], defaults: Defaults) -> str:
    """Compile what the first windows of these scenarios need, so that a run finds it ready."""
    from fleetstudy.study.first_run import compiling_as_needed
    from fleetstudy.study.planner import Planner
    from fleetstudy.study.precompile import precompile

    with clear_disk_errors(), compiling_as_needed(scenarios, quiet=False):
        for run in Planner(scenarios, defaults).runs(scenarios):
            precompile(run)
    return "Kernels: compiled."


def summarised(folder: Path) -> Results:
    """Write the summary, and open the results with it, so that it is worked out once."""
    from fleetstudy.results.metrics.summary import write_summary
    from fleetstudy.results.reading import load

    results = load(folder)
    results.summary = write_summary(folder)
    return results


def tables_stage(folder: Path) -> Path:
    from fleetstudy.report.tables import write_tables

    read_runs(folder)  # refuses a folder without results before the lock would create it
    with clear_disk_errors(), open_store(folder, notify):
        write_tables(summarised(folder))
    return folder / "tables"


def report_stage(folder: Path) -> Path:
    from fleetstudy.report.page import write_report

    read_runs(folder)
    with clear_disk_errors(), open_store(folder, notify):
        return write_report(folder)


def _warn_of_untracked(sources: list[Path], tracked: Path) -> None:
    if outside := [p for p in sources if not p.resolve().is_relative_to(tracked.resolve())]:
        notify(
            f"WARNING: DVC watches {tracked}, and will not notice a change to {outside[0]}. "
            "Set `inputs` in params.yaml to the folder that holds your data."
        )
