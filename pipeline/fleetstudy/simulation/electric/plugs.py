"""The queue at each site."""

from bisect import bisect_right, insort

from fleetstudy.fleet.chargers import Chargers

_LEAST_SHARE = 0.5  # of the power that it wants; for less, a vehicle waits


class Plugs:
    """Vehicles must come in order of arrival. A session keeps its plug and its power to its end,
    so all of it is known as soon as the vehicle joins the queue."""

    def __init__(self, chargers: Chargers) -> None:
        self._plugs, self._site_kw = chargers.plugs.tolist(), chargers.site_kw.tolist()
        self._sessions: list[list[tuple[int, float]]] = [[] for _ in self._plugs]  # by their end
        self._last_start = [0] * len(self._plugs)

    def _running(self, site: int, time: int) -> list[tuple[int, float]]:
        sessions = self._sessions[site]
        return sessions[bisect_right(sessions, time, key=lambda session: session[0]) :]

    def next_turn(self, site: int, arrival: int, wanted_kw: float) -> tuple[int, float]:
        """When a vehicle would get a plug, and with what power."""
        start = max(arrival, self._last_start[site])
        while True:
            running = self._running(site, start)
            left = self._site_kw[site] - sum(kw for _, kw in running)
            if len(running) < self._plugs[site] and left >= _LEAST_SHARE * wanted_kw:
                return start, min(wanted_kw, left)
            start = running[0][0]

    def take(self, site: int, start: int, end: int, kw: float) -> None:
        self._sessions[site], self._last_start[site] = self._running(site, start), start
        insort(self._sessions[site], (end, kw))

    def free_at(self, site: int, now: int, plugs: int) -> list[float]:
        """In rising order, when each of so many plugs is next free."""
        ends: list[float] = [end for end, _ in self._running(site, now)[-plugs:]]
        return [max(now, self._last_start[site])] * (plugs - len(ends)) + ends
