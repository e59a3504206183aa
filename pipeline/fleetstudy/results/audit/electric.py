"""The audit of one run's batteries and chargers."""

import numpy as np

from fleetstudy.results.audit.balance import Balance, check_last_sessions
from fleetstudy.results.audit.books import Books
from fleetstudy.results.audit.energy import (
    check_books,
    check_levels,
    check_standing,
    late_returns,
)
from fleetstudy.results.audit.energy_totals import EnergyTotals
from fleetstudy.results.audit.findings import Findings
from fleetstudy.results.audit.plugs import check_sessions, read_sessions
from fleetstudy.results.audit.records import Columns, Records
from fleetstudy.results.audit.roads import Roads
from fleetstudy.results.audit.totals import counted_km
from fleetstudy.results.store.manifests import Run


class ElectricAudit:
    """Batteries are checked block by block. Sites serve all blocks, and their sessions are few."""

    def __init__(self, run: Run, roads: Roads, totals: EnergyTotals, form: Findings) -> None:
        self._run, self._roads, self._totals = run, roads, totals
        self._sites, self._sessions = read_sessions(run, roads, form)
        nodes = self._sites.node[self._sites.node >= 0]
        self._km_to_site, self._balance = roads.km_to_nearest(nodes), Balance(run, roads, nodes)

    def check_block(
        self,
        records: Records,
        rides: Columns,
        halts: Columns,
        events: Columns,
        duties: Columns,
        found: Findings,
    ) -> np.ndarray:
        """Returns the `late_returns` of the duties."""
        books = Books(records)
        check_books(records, books, found)
        check_levels(records, books, rides, self._km_to_site, found)
        check_standing(records, books, halts, events, self._roads, self._km_to_site, found)
        check_last_sessions(records, books, found)
        self._balance.add_block(records, books)
        self._totals.add_block(records, books, counted_km(records, events))
        return late_returns(records, books, duties, self._roads, self._km_to_site)

    def check_across_blocks(self, found: Findings) -> None:
        check_sessions(self._sites, self._sessions, found)
        self._balance.check(found)
        self._totals.add_run(self._run, self._sites, self._sessions)
