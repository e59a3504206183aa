"""A window's RV and RTV graphs as tables."""

import numpy as np
import pyarrow as pa

from fleetstudy.dispatch.assignment.problem import Problem
from fleetstudy.dispatch.rtv.sharing import shareable_pairs
from fleetstudy.dispatch.rtv.trips import Graph
from fleetstudy.model.method import View
from fleetstudy.model.state import NONE
from fleetstudy.units import TICKS_PER_S


def graph_tables(
    view: View, graph: Graph, problem: Problem, chosen: np.ndarray, request_ids: np.ndarray
) -> dict[str, pa.Table]:
    rtv = pa.table(
        {
            "vehicle_id": problem.vehicle.copy(),
            "request_ids": pa.ListArray.from_arrays(
                problem.first_member.copy(), request_ids[graph.pool[problem.members]]
            ),
            "cost_s": problem.cost,
            "chosen": np.isin(np.arange(len(problem.cost)), chosen),
        }
    )
    return {"rv_graph": _rv_table(view, graph, request_ids), "rtv_graph": rtv}


def _rv_table(view: View, graph: Graph, request_ids: np.ndarray) -> pa.Table:
    one, other = np.nonzero(shareable_pairs(view.world, view.open, view.now))
    pairs = {"request_id": request_ids[view.open[one]]}
    pairs["other_request_id"] = request_ids[view.open[other]]
    degrees = np.diff(graph.edges.first)
    links = {
        "request_id": request_ids[graph.pool[graph.edges.rows]],
        "vehicle_id": np.repeat(np.arange(len(degrees), dtype=np.int32), degrees),
        "cost_s": graph.edges.costs / TICKS_PER_S,
    }
    fixed = view.open[graph.pool_row[view.open] == NONE]
    kept = {"request_id": request_ids[fixed], "vehicle_id": view.world.requests.vehicle[fixed]}
    kinds = {"request_request": pairs, "request_vehicle": links, "committed": kept}
    tables = [
        pa.table({"kind": pa.repeat(kind, len(edges["request_id"])), **edges})
        for kind, edges in kinds.items()
    ]
    return pa.concat_tables(tables, promote_options="default")
