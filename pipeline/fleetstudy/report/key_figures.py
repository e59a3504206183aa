"""A scenario in a few figures: those that open the report, and those by which two compare."""

from typing import Any

import pandas as pd

from fleetstudy.report.answer import Answer
from fleetstudy.report.booked_service import booked_figures
from fleetstudy.report.electric import electric_figures
from fleetstudy.report.headings import show
from fleetstudy.report.lay_text import unbroken
from fleetstudy.report.measures import is_share, name_of, with_margin
from fleetstudy.report.phrases import cost_period, whose_wait
from fleetstudy.report.wording import Row, duration, share, within
from fleetstudy.results.metrics.seeds import INTERVAL

_KM = "km_service_rate"
_MONEY = ("cost_per_day", "energy_cost_per_day", "cost_per_rider", "subsidy_per_rider")


def opening_figures(answer: Answer) -> list[tuple[str, str]]:
    """Values, each with the words that follow it. One that does not exist is left out."""
    focus = answer.focus

    def value(column: str) -> str:
        return show(column, focus[column])

    served = share(focus["service_rate"], answer.target.service_rate if answer.target else None)
    money = f"({focus['currency']}{', example rates' if focus['costs_are_examples'] else ''})"
    wait = f"average wait{whose_wait(focus)}; 95% within {within(focus['p95_wait_s'])}"
    figures = [
        (served, f"of {value('requests')} requests served"),
        *([(share(focus[_KM]), "of the requested km served")] if _KM in focus else []),
        *booked_figures(focus),
        (duration(focus["mean_wait_s"]), wait),
        (duration(focus["mean_in_car_delay_s"]), "longer on board than a direct ride, on average"),
        (value("shared_rate"), "of rides shared"),
        (value("distance_ratio"), "km driven for each km of the same rides alone"),
        (value("cost_per_day"), f"cost {cost_period(focus)} {money}"),
        (value("cost_per_rider"), f"cost per rider {money}"),
        *electric_figures(focus),
    ]
    return [(text, words) for text, words in figures if text != "-"]


def compared_columns(groups: pd.DataFrame) -> dict[str, str]:
    """The columns, with their names, that say something of any of these scenarios."""

    def if_any(name: str, *counts: str) -> str:
        return name if any((groups[count] > 0).any() for count in counts) else ""

    names = {
        "fleet_size": "Vehicles",
        "requests": "Requests",
        "service_rate": name_of("service_rate"),
        _KM: name_of(_KM),
        "on_time_rate": if_any("Rides on time", "booked_requests", "arrive_by_requests"),
        "wheelchair_service_rate": if_any("Wheelchair requests served", "wheelchair_requests"),
        "mean_wait_s": "Average wait" + if_any(" for leave-at rides", "arrive_by_requests"),
        "mean_in_car_delay_s": name_of("mean_in_car_delay_s"),
        "shared_rate": "Rides shared",
        "late_rate": if_any("Rides that overran a limit", "late_rate"),
        "relaxed_rate": if_any("Rides with widened limits", "relaxed_rate"),
        "walking_rate": if_any("Rides with a walk", "walking_rate"),
        "total_km": "km driven" + " over all days" * bool((groups["days"] > 1).any()),
        "plugs": if_any("Plugs", "electric_vehicles"),
        "energy_kwh_per_day": if_any("kWh used", "electric_vehicles"),
        "peak_kw": if_any("Peak power (kW)", "electric_vehicles"),
        "mean_queue_s": if_any(name_of("mean_queue_s"), "electric_vehicles"),
        "lost_to_charging_rate": if_any(name_of("lost_to_charging_rate"), "electric_vehicles"),
        "energy_cost_per_day": if_any("Electricity", "electric_vehicles"),
        "cost_per_day": "Cost",
        "cost_per_rider": "Cost per rider",
        "subsidy_per_rider": "Subsidy per rider",
    }
    return {column: name for column, name in names.items() if name}


def compared_figures(row: Row, columns: dict[str, str], target_rate: float) -> dict[str, Any]:
    """By their names: the text, and for a difference the value, its unit and its margin.

    Money's name has its currency and period, so that only like is subtracted from like.
    """
    examples = ", example rates" if row["costs_are_examples"] else ""
    figures = {}
    for column, name in columns.items():
        name += f" {cost_period(row)}" * column.endswith("_per_day")
        if pd.notna(row.get(column)):
            margin = row.get(column + INTERVAL, 0)
            beside = target_rate if column == "service_rate" else None
            unit = "share" if is_share(column) else "seconds" if column.endswith("_s") else "number"
            figures[f"{name} ({row['currency']}{examples})" if column in _MONEY else name] = {
                "text": unbroken(with_margin(row, column, beside)),
                "value": float(row[column]),
                "unit": "cents" if column.endswith("_per_rider") else unit,
                "margin": 0 if pd.isna(margin) else float(margin),
            }
    return figures
