"""What the report says only of a fleet with batteries."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from fleetstudy.report.headings import show
from fleetstudy.report.lay_text import unbroken
from fleetstudy.report.phrases import cost_period, is_electric
from fleetstudy.report.text_tables import Shown
from fleetstudy.report.wording import Row, amount, counted, duration, listed, percent, share, tariff
from fleetstudy.results.metrics.energy_cautions import is_in_deficit, is_overbooked
from fleetstudy.results.store.manifests import Run
from fleetstudy.schema import BATTERY
from fleetstudy.settings.base import Section
from fleetstudy.settings.charging import ChargingSettings
from fleetstudy.settings.fleet import FleetSettings

_MOST_KINDS = 4


def electric_figures(row: Row) -> list[tuple[str, str]]:
    if not is_electric(row):
        return []
    money = f"({row['currency']}{', example rates' * bool(row['costs_are_examples'])})"
    return [
        (f"{amount(row['energy_kwh_per_day'])} kWh", f"used {cost_period(row)}"),
        (f"{amount(row['peak_kw'])} kW", f"drawn at the peak, by {counted(row['plugs'], 'plug')}"),
        (_money(row["energy_cost_per_day"]), f"of the cost is electricity {money}"),
        (share(row["lost_to_charging_rate"]), "of requests lost to charging"),
    ]


def electric_findings(run: Run, row: Row, sites: pd.DataFrame) -> list[tuple[str, str]]:
    """Topics and statements for one scenario. `sites` is as `by_site` gives it."""
    needs = (
        f"{listed([words for words, _ in _kinds(run, ['battery_kwh'])])}. "
        f"{counted(row['plugs'], 'plug')} at {counted(len(sites), 'site')}, with a peak draw of "
        f"{amount(row['peak_kw'])} kW."
    )
    return [
        ("Equipment", needs),
        ("Energy", _energy(row)),
        ("The next day", _balance(run, row)),
        ("Queues", _queues(row)),
        ("Riders lost", _lost(row)),
    ]


def _money(value: float) -> str:
    return f"{value:,.{0 if value >= 100 else 2}f}"


def _energy(row: Row) -> str:
    price = row["mean_price_per_kwh"]
    return (
        f"The fleet uses {amount(row['energy_kwh_per_day'])} kWh {cost_period(row)}. That costs "
        f"{_money(row['energy_cost_per_day'])} {row['currency']}"
        + ("" if pd.isna(price) else f", at {price:.3g} a kWh on average")
        + f", and making it emits {amount(row['grid_co2_kg_per_day'])} kg of CO2"
        + f"{' (example rates)' * bool(row['costs_are_examples'])}."
    )


def _balance(run: Run, row: Row) -> str:
    span = f"Over the {row['days']:g} days" if row["days"] > 1 else "In all"
    sentences = [
        f"{span}{', with the time simulated beforehand' * bool(run.warm_up_s)}, "
        f"{amount(row['charged_kwh'])} kWh are charged and {amount(row['used_kwh'])} used."
    ]
    if balance := round(row["balance_kwh"], 2):
        sentences.append(
            f"The batteries end {'an average day ' * bool(row['days'] > len(run.days))}"
            f"{'fuller' if balance > 0 else 'emptier'} than they began, by "
            f"{share(abs(row['balance_share']))} of what they hold"
            f"{'; that energy is paid for all the same' * bool(balance < 0)}."
        )
    if is_in_deficit(row) or is_overbooked(row):
        sentences.append("This does not show that the fleet can keep it up day after day.")
    elif row["day_share"] < 1:
        sentences.append("The fleet has the charge to repeat these hours, if it works no others.")
    else:
        sentences.append("The fleet has the charge to repeat the day.")
    sentences.append(f"The emptiest battery falls to {share(row['lowest_charge_share'])}.")
    return " ".join(sentences)


def _queues(row: Row) -> str:
    if not (row["charging_sessions"] or row["queues_left"]):
        return "No vehicle goes to charge."
    text = "No vehicle has to wait for a plug."
    if row["max_queue_s"] > 0:
        text = (
            f"A vehicle waits {duration(row['mean_queue_s'])} for a plug on average, and at most "
            f"{duration(row['max_queue_s'])}."
        )
    if row["queues_left"]:
        text += f" A vehicle leaves without a turn in {amount(row['queues_left'])} of the visits."
    return (
        f"{text} Vehicles spend {share(row['duty_share_plugged'])} of their time on duty at a plug"
        + f", and {share(row['duty_share_queueing'])} in a queue" * bool(row["max_queue_s"] > 0)
        + f". Plugs are in use for {share(row['plug_use'])} of the day."
    )


def _lost(row: Row) -> str:
    charging, low = row["unserved_vehicles_charging"], row["unserved_battery_too_low"]
    text = "No request was refused because a vehicle was charging or low."
    if charging or low:
        text = (
            f"{share(row['lost_to_charging_rate'])} of requests: {amount(charging)} because a "
            f"vehicle was charging, and {amount(low)} because a battery was too low."
        )
    return f"{text} Only the same fleet without batteries can show the whole effect."


def site_table(sites: pd.DataFrame, days: int) -> Shown:
    columns = {
        "Site": sites["site"],
        "Plugs": sites["plugs"].map("{:,}".format),
        "kW a plug": sites["kw"].map("{:,g}".format),
        "Limit (kW)": sites["site_kw"].map(lambda kw: show("site_kw", kw)),
        "Peak (kW)": sites["peak_kw"].map(amount),
        "kWh a day": (sites["charged_kwh"] / days).map(amount),
        "Charges a day": (sites["charging_sessions"] / days).map(amount),
        "Plugs in use": sites["plug_use"].map(share),
        "Average queue": sites["mean_queue_s"].map(duration).map(unbroken),
        "Longest queue": sites["max_queue_s"].map(duration).map(unbroken),
    }
    if sites["site_kw"].isna().all():
        del columns["Limit (kW)"]
    rows = list(map(list, zip(*columns.values(), strict=True)))
    return Shown(list(columns), rows, [name == "Site" for name in columns])


def electric_assumptions(run: Run) -> list[tuple[str, str]]:
    if not run.has_batteries:
        return []
    batteries = [
        f"{words}: {_battery(kind)}." if kind else f"{words}." for words, kind in _kinds(run)
    ]
    batteries.append(
        "Energy goes by distance and time on duty, whatever the speed, load or weather, and "
        "charging loses none. A vehicle takes a ride only if it can then reach a charger above "
        "its reserve."
    )
    return [("Batteries", " ".join(batteries)), ("Charging", _charging(run))]


def _kinds(run: Run, by: list[str] | None = None) -> list[tuple[str, Row | None]]:
    """The vehicles whose batteries are alike, the commonest first: in words, and one's values."""
    fleet = run.read("vehicles", ["vehicle_id", *BATTERY]).to_pandas().drop_duplicates("vehicle_id")
    electric = fleet[fleet["battery_kwh"].notna()]
    counts = electric.value_counts(by or list(BATTERY), dropna=False).reset_index()
    commonest: list[Any] = counts.head(_MOST_KINDS).to_dict("records")
    kinds: list[tuple[str, Row | None]] = [
        (f"{counted(one['count'], 'vehicle')} with a battery of {one['battery_kwh']:,g} kWh", one)
        for one in commonest
    ]
    if len(rest := counts[_MOST_KINDS:]):
        sizes = " to ".join(f"{kwh:,g}" for kwh in rest["battery_kwh"].agg(["min", "max"]).unique())
        kinds.append((f"{rest['count'].sum():,} more with {sizes} kWh", None))
    if others := len(fleet) - len(electric):
        kinds.append((f"{counted(others, 'vehicle')} with no battery", None))
    return kinds


def _battery(kind: Row) -> str:
    parts = [f"{kind['kwh_per_km']:g} kWh a km"]
    parts += [f"{kind['kwh_per_hour']:g} kWh an hour on duty"] * bool(kind["kwh_per_hour"])
    parts.append(f"a reserve of {_stated(kind, FleetSettings, 'reserve_share', percent)}")
    if pd.notna(kind["max_charge_kw"]):
        parts.append(f"charging at up to {kind['max_charge_kw']:g} kW")
    taper = _stated(kind, FleetSettings, "taper_from", percent)
    return listed([*parts, f"slower charging above {taper}"])


def _stated(values: Row, section: type[Section], key: str, written: Callable[[Any], str]) -> str:
    """A value that was left at its default is no operator's own."""
    is_example = values[key] == section.model_fields[key].default
    return written(values[key]) + " (an example)" * is_example


def _charging(run: Run) -> str:
    charging = run.settings["charging"]
    policy = "Vehicles charge when they can be spared and power is cheap, by the expected demand."
    if charging["policy"] == "threshold":
        below, up_to = percent(charging["below"]), percent(charging["up_to"])
        policy = f"A vehicle goes to charge below {below}, and stays until it has {up_to}."
    start = "The batteries start at levels that the fleet gets back to, as far as it can."
    if charging["start_share"] is not None:
        start = f"The batteries start at {percent(charging['start_share'])}, whatever they end at."
    plug_in = _stated(charging, ChargingSettings, "plug_in_s", duration)
    return (
        f"{policy} Queues go by arrival, and plugging in takes {plug_in}. "
        f"Only this fleet uses the plugs, and none fails. {start}"
    )


def electric_rates(run: Run) -> str:
    """Follows the other rates."""
    if not run.has_batteries:
        return ""
    price = _stated(run.settings["charging"], ChargingSettings, "price_per_kwh", tariff)
    return (
        " With a battery, it is {electric_per_km:g} a km and {grid_co2_g_per_kwh:g} g of "
        "CO2 a kWh instead. A plug costs {per_plug_day:g} a day, and a kWh {price}."
    ).format(**run.settings["costs"], price=price)
