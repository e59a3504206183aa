"""Prepare trips from a command line's settings, and paste the advice that an error gives."""

import itertools
import shlex

import pandas as pd
import pytest

from fleetstudy.config import Composer
from fleetstudy.demand.cautions import demand_cautions
from fleetstudy.demand.operating_days import select_days, with_operating_hours
from fleetstudy.demand.reading.prepare import prepare_trips
from fleetstudy.demand.reading.sources import network_source
from fleetstudy.demand.select import select_requests
from fleetstudy.errors import FleetstudyError
from fleetstudy.network.prepare import prepare_network
from tests.cases import CASES, grid

COMPOSER = Composer()


class Planner:
    """`source` is a path below the cases, or the text of a CSV file. Roads are the cases' grid."""

    def __init__(self, folder, processed):
        self._folder, self._processed, self._numbers = folder, processed, itertools.count()

    def prepare(self, source, *overrides):
        if "\n" in str(source):
            text, source = source, self._folder / f"trips{next(self._numbers)}.csv"
            source.write_text(text, encoding="utf-8")
        self.settings = settings = COMPOSER.settings([*grid(source), *overrides])
        roads = network_source(settings.data)
        self.network = prepare_network(roads, settings.network, self._processed)
        self.trips = prepare_trips(settings.data, self.network, self._processed)
        return self.trips

    def requests(self, source, *overrides):
        """Those of all days, with the network's ids."""
        trips = self.prepare(source, *overrides)
        demand, ids = with_operating_hours(trips, self.settings.demand), self.network.node_ids
        requests = pd.concat(
            select_requests(trips, day, demand, self.settings.seed).assign(day=str(day))
            for day in select_days(trips, demand)
        )
        ends = {end: ids[requests[end]] for end in ("origin", "destination")}
        return requests.assign(**ends).reset_index(drop=True)

    def journeys(self, source, *overrides):
        requests = self.requests(source, *overrides)
        return requests[["day", "request_s", "origin", "destination"]].to_numpy().tolist()

    def advice(self, source, *overrides, about):
        """The settings of each choice that the error offers, as a shell would pass them on."""
        with pytest.raises(FleetstudyError, match=about) as refusal:
            self.prepare(source, *overrides)
        lines = str(refusal.value).splitlines()
        return [shlex.split(line) for line in lines if line.startswith("  ")]

    @property
    def warnings(self):
        demand = with_operating_hours(self.trips, self.settings.demand)
        return "\n".join(self.trips.warnings + demand_cautions(self.trips, demand))


def case_table(name):
    return pd.read_csv(CASES / "trips" / name, dtype=str, keep_default_na=False)
