"""The fleet's plans while a window's decision is being made."""

import numpy as np

from fleetstudy.dispatch.qa_share.insertions import stops_of
from fleetstudy.dispatch.qa_share.offers import Market, Offers, find_offers, insertion_gain
from fleetstudy.model.dispatcher import Plans
from fleetstudy.model.state import NONE


class Draft:
    """A copy of the plans. `market` sees each change; the simulation's own state does not."""

    def __init__(self, market: Market) -> None:
        fleet = self._original = market.world.fleet
        self._fleet = fleet._replace(stops=fleet.stops.copy(), stop_count=fleet.stop_count.copy())
        self.market = market._replace(world=market.world._replace(fleet=self._fleet))
        self._touched: set[int] = set()

    def plan(self, taxi: int) -> np.ndarray:
        return self._fleet.stops[taxi, : self._fleet.stop_count[taxi]].copy()

    def set_plan(self, taxi: int, stops: np.ndarray) -> None:
        self._fleet.stops[taxi, : len(stops)], self._fleet.stop_count[taxi] = stops, len(stops)
        self._touched.add(int(taxi))

    def offers(self, requests: np.ndarray, width: int) -> Offers:
        shape = (len(requests), width)
        offers = Offers(np.full(shape, NONE, np.int32), np.zeros(shape))
        find_offers(self.market, requests, offers)
        return offers

    def insert(self, taxi: int, request: int) -> float:
        """Add the request where it earns most, and return the gain: zero if it stays out."""
        gain, route = insertion_gain(self.market, int(taxi), int(request), NONE)
        if gain <= 0:
            return 0.0
        self.set_plan(taxi, stops_of(self.market.scratch.found, route))
        return gain

    def remove(self, taxi: int, request: int) -> None:
        stops = self.plan(taxi)
        self.set_plan(taxi, stops[stops >> 1 != request])

    def unassigned(self, requests: np.ndarray) -> np.ndarray:
        """Those of some requests without a taxi that the draft gives none either."""
        stops = [self.plan(taxi) for taxi in self._touched]
        return requests[~np.isin(2 * requests, np.concatenate(stops))] if stops else requests

    def changes(self) -> Plans:
        old = self._original
        plans = {taxi: self.plan(taxi).tolist() for taxi in sorted(self._touched)}
        return Plans.of(
            {
                t: new
                for t, new in plans.items()
                if new != old.stops[t, : old.stop_count[t]].tolist()
            }
        )
