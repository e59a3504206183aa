"""What a result rests on, in words and lists."""

from fleetstudy.report.booked_service import booked_assumptions, duties_in_words
from fleetstudy.report.electric import electric_assumptions, electric_rates
from fleetstudy.report.headings import show
from fleetstudy.report.text_tables import Shown
from fleetstudy.report.wording import Row, counted, duration, listed
from fleetstudy.results.metrics.costs import day_share
from fleetstudy.results.metrics.varied_settings import settings_in_force
from fleetstudy.results.store.manifests import Run
from fleetstudy.settings.hours import on_the_clock

_PATHS = (
    *("data.root", "data.trips", "data.network", "data.zones", "fleet.file"),
    *("service.area", "service.stops", "learned_values", "charging.file"),
)
_TRAFFIC = {
    "mean": "Each street takes its daily mean travel time.",
    "hourly": "Travel times change with the hour and the type of day.",
    "fixed_hour": "Each street takes its travel time of {hour}:00 all day.",
}
_PARTIES = {
    "one": "Each request is one rider.",
    "recorded": "Party sizes are those of the trip file.",
    "drawn": "Party sizes are drawn at random, not observed.",
}


def period_in_words(runs: list[Run]) -> str:
    days = [day for run in runs for day in run.days]
    dates = listed(days) if len(days) <= 2 else f"{len(days)} days from {days[0]} to {days[-1]}"
    start, end = runs[0].hours
    return (
        dates
        if (start, end) == (0, 24)
        else f"{dates}, {on_the_clock(start)} to {on_the_clock(end)}"
    )


def promise_in_words(run: Run, row: Row) -> str:
    promise = (
        f"A rider is picked up within {duration(row['max_wait_s'])} and arrives at most "
        f"{duration(row['max_delay_s'])} later than by a direct ride that starts at once, or is "
        "refused."
    )
    if run.manifest["data"]["has_own_limits"]:
        promise += " Limits in the trip file replace these."
    if (detour := run.settings["service"]["max_detour"]) is not None:
        promise += f" A ride takes at most {1 + detour:g} times the direct time."
    if (factor := run.settings["dispatch"].get("max_relaxation", 1)) > 1:
        promise += f" Before a refusal, the limits are widened up to {factor:g} times."
    if row["late_rate"] > 0:
        promise += " Slowing traffic broke this promise for some rides."
    return promise


def assumptions(runs: list[Run], row: Row) -> list[tuple[str, str]]:
    """Topics and statements for one scenario."""
    settings = runs[0].settings
    network, scale = settings["network"], row["demand_scale"]
    demand = [f"Requests of {period_in_words(runs)}.", _PARTIES.get(settings["demand"]["parties"])]
    if scale != 1:
        demand.append(f"Demand is scaled to {scale:g} times that in the data.")
    demand += _drawing(runs[0])
    if runs[0].warm_up_s:
        demand.append(f"A warm-up of {duration(runs[0].warm_up_s)} is left out of the figures.")
    demand.append("Demand does not respond to the service or the fare.")
    traffic = _TRAFFIC.get(network["traffic"], "").format_map(network)
    days = "Days run on into one another." if settings["carry_over"] else "Each day starts afresh."
    operation = (
        f"The dispatcher is {row['dispatch']}, with a window of {row['window_s']:g} s; "
        f"rebalancing is {row['rebalance']}. {days} {duties_in_words(runs[0])}"
    )
    return [
        ("Demand", " ".join(filter(None, demand))),
        ("Promise", promise_in_words(runs[0], row)),
        *booked_assumptions(runs[0], row),
        ("Roads", f"{traffic} The fleet does not change the traffic."),
        ("Stops", _dwell(runs[0], row)),
        ("Operation", operation),
        *electric_assumptions(runs[0]),
        ("Rates", _rates(runs[0])),
        (
            "Chance",
            f"{counted(row['seeds'], 'seed')}. Seeds vary the start "
            "positions and whatever is drawn in the demand; intervals cover that variation, not "
            "errors of the model.",
        ),
    ]


def _dwell(run: Run, row: Row) -> str:
    service = run.settings["service"]
    usual = "A stop takes {dwell_per_stop_s:g} s, and {dwell_per_rider_s:g} s for each rider."
    if row["wheelchair_requests"] and service["dwell_per_wheelchair_s"]:
        usual += " A wheelchair adds {dwell_per_wheelchair_s:g} s."
    elif not (service["dwell_per_stop_s"] or service["dwell_per_rider_s"]):
        usual = ""
    if "dwell_s" in run.manifest["data"].get("needs", []):
        own = "Parties take the trip file's time to get in, and again to get out, where it has one."
        if usual:
            return f"{usual.format_map(service)} {own}"
        return f"{own} Any others take no time, which flatters the fleet."
    return (
        usual.format_map(service) or "Getting in and out takes no time, which flatters the fleet."
    )


def _drawing(run: Run) -> list[str]:
    demand, sentences = run.settings["demand"], []
    if (share := demand.get("share", 1)) < 1:
        sentences.append(f"{100 * share:g}% of the trips are assumed to take the service.")
    if run.manifest["data"].get("redrawn"):
        sentences.append("The data gives the mean, round which each seed draws a new day.")
    elif share == 1:
        sentences.append("A day has the same number of trips under every seed.")
    if variation := demand.get("daily_variation"):
        sentences.append(f"A day's level has a standard deviation of {100 * variation:g}%.")
    if spread_m := demand.get("spread_m"):
        sentences.append(f"Ends are spread over {spread_m:g} m round the table's points.")
    return sentences


def _rates(run: Run) -> str:
    costs = run.settings["costs"]
    text = (
        "In {currency}: {per_vehicle_day:g} a vehicle-day and {per_seat_day:g} a seat-day, "
        "{per_vehicle_hour:g} a vehicle-hour and {per_km:g} a km. The fare is {fare_base:g} and "
        "{fare_per_km:g} a direct km. CO2 is {co2_g_per_km:g} g a km."
    ).format_map(costs) + electric_rates(run)
    if (share := day_share(run)) < 1:
        text += f" The simulated hours bear {share:.1%} of the daily rates."
    else:
        text += f" A year has {costs.get('days_per_year', 365):g} days like those simulated."
    types = set(run.read("vehicles", ["type"])["type"].to_pylist())
    if rated := [name for name in costs["types"] or {} if name in types]:
        text += f" Own rates apply to {listed(rated)}."
    return text + (" These rates are examples." if costs["are_examples"] else "")


def rows_left_out(run: Run) -> Shown:
    data = run.manifest["data"]
    reasons = sorted(data["left_out"].items(), key=lambda item: -item[1])
    counts = [("Read", data["rows_read"]), ("Used", data["rows_used"])]
    counts += [(f"Left out: {reason.replace('_', ' ')}", count) for reason, count in reasons]
    rows = [[name, f"{n:,}", f"{n / max(data['rows_read'], 1):.2%}"] for name, n in counts]
    return Shown(["Rows of the trip data", "Count", "Share"], rows, [True, False, False])


def network_notes(run: Run) -> Shown:
    notes = run.manifest["data"]["network_notes"].items()
    rows = [[name.replace("_", " ").capitalize(), _text(value)] for name, value in notes]
    return Shown(["Road network", "Value"], rows, [True, False])


def provenance(run: Run) -> Shown:
    """All that is needed to repeat a run, but for the place of the user's files."""
    manifest = run.manifest
    rows = [[key, _text(value)] for key, value in settings_in_force(run).items()]
    rows = [row for row in rows if row[0] not in _PATHS]
    rows += [[f"sha256 of {name}", checksum] for name, checksum in manifest["inputs"].items()]
    rows += [[key, _text(manifest[key])] for key in ("code_version", "format_version")]
    return Shown(["Setting or input", "Value"], rows, [True, True])


def _text(value: object) -> str:
    return (
        show("", value) if isinstance(value, int | float) else "-" if value is None else str(value)
    )
