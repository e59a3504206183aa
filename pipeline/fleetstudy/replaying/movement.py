"""Where each vehicle is, and how far the fleet has driven."""

import numpy as np
import pandas as pd

from fleetstudy.errors import FleetstudyError
from fleetstudy.replaying.span import Span
from fleetstudy.results.routes import Streets

LEG_COLUMNS = ["vehicle_id", "from_node", "to_node", "start_s", "end_s", "km", "purpose"]
KM_STEP_S = 10
_MOST_POINTS = 20_000_000  # a browser then needs about a gigabyte


def legs_to_show(span: Span, legs: pd.DataFrame, rides: pd.DataFrame) -> pd.DataFrame:
    """Those of the span, and those that finish each vehicle's plan at its end."""
    done = rides.groupby("vehicle_id")["dropoff_s"].max().reindex(legs["vehicle_id"])
    horizon = np.fmax(done.to_numpy(), span.end_s)
    return legs[(legs["end_s"] > span.start_s) & (legs["start_s"] <= horizon)]


def standing_places(span: Span, legs: pd.DataFrame, start_nodes: pd.Series) -> pd.Series:
    """By vehicle, the node at which it last stood when the span starts. `legs` are all, sorted."""
    last_ends = legs[legs["end_s"] <= span.start_s].groupby("vehicle_id")["to_node"].last()
    first_starts = legs.groupby("vehicle_id")["from_node"].first()
    known = [places for places in (last_ends, first_starts, start_nodes) if len(places)]
    return pd.concat(known).groupby(level=0).first() if known else start_nodes


def tracks(span: Span, streets: Streets, legs: pd.DataFrame, places: pd.Series) -> pd.DataFrame:
    """`vehicle_id`, `time_s` and `node` in order. A vehicle goes evenly from one to the next."""
    _refuse_too_long(span, streets, legs)
    routes = streets.routes(span.run, legs.assign(day=span.day))
    standing = places.drop(legs["vehicle_id"].unique())
    points = {
        "vehicle_id": np.append(legs["vehicle_id"].to_numpy()[routes.leg], standing.index),
        "time_s": np.append(routes.time_s, np.full(len(standing), span.start_s)),
        "node": np.append(routes.node, streets.positions(standing)),
    }
    return pd.DataFrame(points).sort_values("vehicle_id", kind="stable")


def km_driven(span: Span, legs: pd.DataFrame) -> np.ndarray:
    """By the whole fleet since the span's start, every `KM_STEP_S`. A leg's speed is even."""
    legs = legs[legs["end_s"] > legs["start_s"]]
    speed = (legs["km"] / (legs["end_s"] - legs["start_s"])).to_numpy()
    times = np.concatenate([[span.start_s], legs["start_s"], legs["end_s"]])
    order = np.argsort(times)
    fleet_speed = np.concatenate([[0], speed, -speed])[order].cumsum()
    km = np.append(0, (fleet_speed[:-1] * np.diff(times[order])).cumsum())
    sampled = np.interp(
        np.arange(span.start_s, span.end_s + KM_STEP_S, KM_STEP_S), times[order], km
    )
    return sampled - sampled[0]


def _refuse_too_long(span: Span, streets: Streets, legs: pd.DataFrame) -> None:
    points = len(legs) + 1000 * legs["km"].sum() / max(streets.edges["length_m"].mean(), 1)
    if points > _MOST_POINTS:
        hours = (span.end_s - span.start_s) / 3600 * _MOST_POINTS / points
        raise FleetstudyError(
            f"The fleet drives {legs['km'].sum():,.0f} km on {span}, which is more than a browser "
            f"can replay. Choose about {hours:.2g} hours or less with --from and --until."
        )
