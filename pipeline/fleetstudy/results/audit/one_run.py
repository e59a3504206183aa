"""The audit of one run, with one block of its vehicles in memory at a time."""

import numpy as np

from fleetstudy.errors import FleetstudyError
from fleetstudy.results.audit.access import check_access
from fleetstudy.results.audit.accounts import (
    SERVED,
    check_form,
    check_hours,
    check_once,
    check_outcomes,
    vehicle_sizes,
)
from fleetstudy.results.audit.driving import check_direct, check_fleet_km, check_legs, check_shifts
from fleetstudy.results.audit.duty import check_breaks, check_depots, list_duties
from fleetstudy.results.audit.electric import ElectricAudit
from fleetstudy.results.audit.findings import AuditReport, Findings
from fleetstudy.results.audit.fleet import check_census, check_fleet_size, check_vehicles
from fleetstudy.results.audit.promises import (
    check_bookings,
    check_limits,
    check_promises,
)
from fleetstudy.results.audit.records import Records, read_records
from fleetstudy.results.audit.roads import Roads
from fleetstudy.results.audit.stops import (
    check_paths,
    check_seats,
    check_stops,
    list_events,
    list_halts,
)
from fleetstudy.results.audit.totals import Totals
from fleetstudy.results.store.manifests import Run
from fleetstudy.results.store.vehicle_blocks import blocks_of


class RunAudit:
    def __init__(self, run: Run, roads: Roads, totals: Totals) -> None:
        self._run, self._roads, self._totals = run, roads, totals
        self._form, self._found = Findings(run.name), Findings(run.name)
        self._roads_fault: str | None = None
        self._electric: ElectricAudit | None = None
        # Sums over the blocks, for the checks that span them.
        self._requests = self._legs = self._arrived = self._vehicles = 0
        self._driven_km = self._needed_km = 0.0

    def check(self, report: AuditReport) -> bool:
        """Add the run to a report. False if it is too malformed to be checked in full."""
        report.runs += 1
        try:
            sizes = vehicle_sizes(self._run)
            if self._run.has_batteries:
                energy = self._totals.energy
                self._electric = ElectricAudit(self._run, self._roads, energy, self._form)
            for block in blocks_of(self._run):
                self._check_block(read_records(block, self._roads), sizes)
            self._check_across_blocks(int(sizes[:, 0].max(initial=0)))
        except FleetstudyError as error:
            unreadable = Findings(self._run.name)
            unreadable.add("files", str(error))
            report.breaches += unreadable.breaches
            return False
        report.requests += self._requests
        report.legs += self._legs
        report.breaches += self._form.breaches or self._found.breaches
        return not (self._form.breaches or self._roads_fault)

    def _check_block(self, records: Records, sizes: np.ndarray) -> None:
        self._requests += len(records.requests.day)
        self._legs += len(records.legs.day)
        self._arrived += int(records.windows.new_requests.sum())
        self._vehicles += len(np.unique(records.vehicles.vehicle_id))
        check_form(records, self._form)
        if self._form.breaches:
            return
        found, rides = self._found, records.requests[records.requests.outcome == SERVED]
        check_outcomes(records, sizes, found)
        check_hours(records, found)
        check_vehicles(records, self._roads, found)
        check_census(records, found)
        check_limits(records, found)
        check_promises(records, rides, found)
        check_bookings(records, found)
        check_access(records, self._roads, rides, found)
        self._check_against_roads(records)
        halts, events, duties = list_halts(records), list_events(rides), list_duties(records, rides)
        if self._electric:
            duties.home_by = self._electric.check_block(
                records, rides, halts, events, duties, found
            )
        check_shifts(records, duties, rides, found)
        check_depots(records, duties, halts, found)
        check_breaks(records, duties, halts, rides, found)
        check_paths(halts, found)
        check_stops(records, halts, events, found)
        check_seats(records, events, found)
        self._totals.add(records, rides, events)

    def _check_against_roads(self, records: Records) -> None:
        try:
            check_direct(records, self._roads, self._found)
            driven, needed = check_legs(records, self._roads, self._found)
        except FleetstudyError as error:
            self._roads_fault = str(error)
        else:
            self._driven_km += driven
            self._needed_km += needed

    def _check_across_blocks(self, seats: int) -> None:
        check_once(self._run, self._arrived, self._requests, self._found)
        check_fleet_size(self._run, self._vehicles, seats, self._found)
        if self._electric and not self._form.breaches:
            self._electric.check_across_blocks(self._found)
        if self._roads_fault:
            self._found.add("files", self._roads_fault)
        else:
            check_fleet_km(self._driven_km, self._needed_km, self._found)
