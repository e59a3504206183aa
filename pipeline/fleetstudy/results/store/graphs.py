"""Exported RV and RTV graphs as networkx graphs."""

from pathlib import Path

import networkx as nx
import pandas as pd

from fleetstudy.errors import FleetstudyError


def window(
    table: Path, time_s: float | None, scenario: str | None, day: str | None
) -> pd.DataFrame:
    """The rows of the one stored window that fits."""
    if not any(table.glob("*.parquet")):
        raise FleetstudyError(f"{table} holds no graphs. Run with export_graphs_s=[SECONDS].")
    rows, wanted = pd.read_parquet(table), {"scenario": scenario, "day": day, "time_s": time_s}
    stored = rows[list(wanted)].drop_duplicates()
    for column, value in wanted.items():
        if value is not None:
            rows = rows[rows[column] == value]
    if len(rows[list(wanted)].drop_duplicates()) != 1:
        raise FleetstudyError(f"Name one window of {table}:\n{stored.to_string(index=False)}")
    return rows


def rv_graph(rows: pd.DataFrame) -> nx.Graph:
    graph = nx.Graph()
    for row in rows.itertuples():
        shared = row.kind == "request_request"
        other = (
            ("request", int(row.other_request_id)) if shared else ("vehicle", int(row.vehicle_id))
        )
        graph.add_edge(("request", row.request_id), other, kind=row.kind, cost_s=row.cost_s)
    return graph


def rtv_graph(rows: pd.DataFrame) -> nx.Graph:
    graph = nx.Graph()
    for row in rows.itertuples():
        trip = ("trip", tuple(sorted(row.request_ids.tolist())))
        graph.add_edges_from((("request", request), trip) for request in trip[1])
        graph.add_edge(trip, ("vehicle", row.vehicle_id), cost_s=row.cost_s, chosen=row.chosen)
    return graph
