"""What the reader of an electric fleet's figures must know."""

from typing import Any

import pandas as pd

from fleetstudy.schema import BALANCE_TOLERANCE

_DEFICIT_OF_USE = 0.05
_DUTY_SHARE_QUEUEING = 0.02
_OVERBOOKED_HOURS = 0.25  # less is an ordinary queue


def energy_cautions(summary: pd.DataFrame) -> list[str]:
    electric = summary[summary["electric_vehicles"] > 0]
    found = [*_deficit(electric), *_reserve(electric), *_queues(electric), *_overbooked(electric)]
    return [
        text if count == len(summary) else f"In {count} of {len(summary)} scenarios: {text}"
        for count, text in found
    ]


def is_in_deficit(rows: Any) -> Any:
    """Whether a row of the summary, or each of several, lives off the charge it started with."""
    short_of_use = -rows["balance_kwh"] > _DEFICIT_OF_USE * rows["used_kwh"]
    return short_of_use | (rows["balance_share"] < -BALANCE_TOLERANCE)


def is_overbooked(rows: Any) -> Any:
    """Whether its last night needs plugs or power that its first morning also used."""
    return (rows["plug_use"] > 1) | (rows.get("overbooked_site_hours", 0) > _OVERBOOKED_HOURS)


def overbooking(rows: pd.DataFrame) -> str:
    """In words, for rows of which some are overbooked."""
    hours = rows["overbooked_site_hours"].max() if "overbooked_site_hours" in rows else 0
    if hours > _OVERBOOKED_HOURS:
        return (
            "the last night's charging needs plugs or power that the first morning also used, "
            f"for up to {hours:.1f} hours over all sites"
        )
    return f"the plugs are needed for {24 * rows['plug_use'].max():.0f} hours a day"


def _deficit(rows: pd.DataFrame) -> list[tuple[int, str]]:
    of_use = -rows["balance_kwh"] / rows["used_kwh"]
    short = is_in_deficit(rows)
    if not short.any():
        return []
    text = (
        f"The fleet does not put back all the energy that it uses: up to {of_use[short].max():.0%} "
        f"of it, or {-rows['balance_share'][short].min():.1%} of the batteries, comes from the "
        "charge that it started with. That energy is paid for, but the time to charge it is not "
        "simulated, which flatters the service and understates the need for plugs. "
    )
    if (rows["balance_share"] < -BALANCE_TOLERANCE).any():
        text += (
            "Unless charging.start_share is set, or the batteries are too large to matter, these "
            "plugs cannot keep this fleet going: add plugs or power, above all at its depots."
        )
    else:
        text += "The run uses little of the batteries. Simulate more hours, or days in a row."
    return [(int(short.sum()), text)]


def _reserve(rows: pd.DataFrame) -> list[tuple[int, str]]:
    low = rows[rows["vehicle_days_below_reserve"] > 0]
    if low.empty:
        return []
    text = (
        f"On up to {low['vehicle_days_below_reserve'].max():,.0f} vehicle-day(s) a battery fell "
        f"below its reserve, at worst to {low['lowest_charge_share'].min():.1%}. Traffic or a "
        "cancellation can change a path after it was planned, and short shifts can leave no time "
        "to charge. To keep more in hand, raise fleet.reserve_share."
    )
    return [(len(low), text)]


def _queues(rows: pd.DataFrame) -> list[tuple[int, str]]:
    """A queue costs nothing while the vehicle is off duty."""
    slow = rows[rows["duty_share_queueing"] > _DUTY_SHARE_QUEUEING]
    if slow.empty:
        return []
    text = (
        f"Electric vehicles spend up to {slow['duty_share_queueing'].max():.0%} of their time on "
        "duty in queues for a plug. The table by site shows where plugs or power are short."
    )
    return [(len(slow), text)]


def _overbooked(rows: pd.DataFrame) -> list[tuple[int, str]]:
    if not (count := int(is_overbooked(rows).sum())):
        return []
    text = (
        f"The fleet could not repeat its day as simulated, since {overbooking(rows)}. Add plugs or "
        "power, or simulate several days with carry_over=true."
    )
    return [(count, text)]
