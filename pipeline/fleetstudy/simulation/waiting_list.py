"""Bookings that found no place, and may yet find one in a shift that no method has seen."""

import numpy as np

from fleetstudy.simulation.duty import Duty
from fleetstudy.simulation.ledger import Ledger


class WaitingList:
    """A method sees one shift of a vehicle at a time. One that answers at once would otherwise
    refuse, in the morning, the bookings of every later shift."""

    def __init__(self, duty: Duty) -> None:
        self._duty = duty
        self.requests = np.empty(0, np.int32)
        self._shifts_to_come = np.empty(0, np.int64)  # for each, when it was listed
        self._shifts_taken = duty.shifts_taken

    def _count_shifts(self, ledger: Ledger, requests: np.ndarray) -> np.ndarray:
        own = ledger.requests
        return self._duty.shifts_to_come(own.earliest_pickup[requests], own.latest_pickup[requests])

    def add(self, ledger: Ledger, unassigned: np.ndarray) -> np.ndarray:
        """List those that are booked for a time in such a shift, and return them."""
        booked = unassigned[ledger.requests.needs["is_booked"][unassigned] > 0]
        if not len(booked):
            return booked
        shifts = self._count_shifts(ledger, booked)
        self.requests = np.append(self.requests, booked[shifts > 0])
        self._shifts_to_come = np.append(self._shifts_to_come, shifts[shifts > 0])
        return booked[shifts > 0]

    def take_due(self, ledger: Ledger) -> np.ndarray:
        """Strike off the cancelled, and return those for which a vehicle has a new shift."""
        listed = self.requests
        if not len(listed):
            return listed
        is_open, is_due = ledger.promises.is_open[listed], np.zeros(len(listed), bool)
        if self._shifts_taken != self._duty.shifts_taken:
            self._shifts_taken = self._duty.shifts_taken
            is_due = self._count_shifts(ledger, listed) < self._shifts_to_come
        stays = is_open & ~is_due
        self.requests, self._shifts_to_come = listed[stays], self._shifts_to_come[stays]
        return listed[is_open & is_due]
