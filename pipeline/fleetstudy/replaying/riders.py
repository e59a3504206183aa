"""The requests that a replay shows."""

import pandas as pd

from fleetstudy.replaying.span import Span

_COLUMNS = [
    *("request_id", "source_id", "passengers", "wheelchairs", "outcome", "arrive_by"),
    *("origin", "pickup_node", "dropoff_node", "vehicle_id"),
    *("request_s", "assigned_s", "pickup_s", "dropoff_s", "cancel_s"),
]


def riders_in(span: Span) -> pd.DataFrame:
    """Those who ask, wait or ride in the span, or have a vehicle by its end; in order of time.

    `settled_s` is when one boards or leaves. The records do not say when a request was refused,
    so that is put at its own time.
    """
    riders = span.read("requests", _COLUMNS)
    settled = riders["pickup_s"].fillna(riders[["request_s", "cancel_s"]].max(axis=1))
    is_served = riders["outcome"] == "served"
    is_known = (riders["request_s"] < span.end_s) | (
        is_served & (riders["assigned_s"] <= span.end_s)
    )
    riders = riders.assign(settled_s=settled, is_served=is_served)
    riders = riders[is_known & (riders["dropoff_s"].fillna(settled) >= span.start_s)]
    return riders.sort_values("request_s", kind="stable", ignore_index=True)
