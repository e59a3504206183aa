"""One scenario's charging by site and through the day. Without batteries they have no rows."""

import pandas as pd

from fleetstudy.results.metrics.sums import Sums

_STATED = ["node", "plugs", "kw", "site_kw"]
_SUMMED = ["charging_sessions", "queues_left", "charged_kwh"]
_SITE_COLUMNS = ["site", *_STATED, *_SUMMED, "mean_queue_s", "max_queue_s", "plug_use", "peak_kw"]
_QUARTER_COLUMNS = [
    *("day", "hour", "mean_charge_share", "p10_charge_share", "p90_charge_share"),
    *("lowest_charge_share", "kw", "vehicles_plugged", "vehicles_queueing", "price_per_kwh"),
]


def by_site(sums: Sums) -> pd.DataFrame:
    if sums.energy is None:
        return pd.DataFrame(columns=_SITE_COLUMNS)
    how = dict.fromkeys(_STATED, "first") | dict.fromkeys(["max_queue_s", "peak_kw"], "max")
    how |= dict.fromkeys([*_SUMMED, "queue_s", "plug_hours"], "sum")
    sites = sums.energy.sites.groupby("site", sort=False).agg(how).reset_index()
    sites["mean_queue_s"] = sites["queue_s"] / (sites["charging_sessions"] + sites["queues_left"])
    sites["plug_use"] = sites["plug_hours"] / (24 * len(sums.days) * sites["plugs"])
    return sites[_SITE_COLUMNS]


def by_quarter_hour(sums: Sums) -> pd.DataFrame:
    """Charge as each quarter of an hour starts; power, queues and price as means over it."""
    if sums.energy is None:
        return pd.DataFrame(columns=_QUARTER_COLUMNS)
    return sums.energy.quarters[_QUARTER_COLUMNS]
