"""Whole runs on the demo city."""

import numpy as np
import pandas as pd
import pytest

from fleetstudy.config import load_settings
from fleetstudy.dispatch.kinetic_tree.forest import TreeScheduler
from fleetstudy.dispatch.kinetic_tree.searches import SearchScheduler
from fleetstudy.errors import FleetstudyError
from fleetstudy.simulation.checks import check_scenario
from tests.dispatch.one_by_one import EVERY_RULE, audited_run

BUSY = ["dispatch=kinetic_tree", "demand.scale=0.15", *EVERY_RULE, "dispatch.max_relaxation=2"]


def test_kept_trees_offer_what_a_search_from_nothing_offers(tmp_path, monkeypatch):
    search, from_trees, asked = SearchScheduler(True, 10**6), TreeScheduler.offers, []

    def compared(self, world, vehicles, ask):
        offers = from_trees(self, world, vehicles, ask)
        assert offers.ends.tolist() == search.offers(world, vehicles, ask).ends.tolist()
        asked.extend(world.fleet.stop_count[vehicles])
        return offers

    monkeypatch.setattr(TreeScheduler, "offers", compared)
    results = audited_run(tmp_path, *BUSY)
    requests = results.requests()
    assert len(asked) > 500
    assert max(asked) >= 6
    assert set(requests["relaxation"]) == {1, 1.5, 2}
    assert (requests["outcome"] == "cancelled").any()


def test_the_grid_changes_no_decision(tmp_path_factory):
    with_grid, without = (
        audited_run(tmp_path_factory.mktemp("grid"), *BUSY, f"dispatch.grid_cell_m={cell}")
        .requests()
        .drop(columns="scenario")
        for cell in (300, "null")
    )
    pd.testing.assert_frame_equal(with_grid, without)


@pytest.mark.parametrize(
    "options",
    [
        ["dispatch.variant=hotspot", "dispatch.hotspot_s=120", "fleet.capacity=10"],
        ["dispatch.scheduler=brute_force", "dispatch.objective=added_time"],
        ["dispatch.scheduler=mip", "demand.scale=0.02", "fleet.size=3"],
    ],
    ids=lambda options: options[0],
)
def test_other_choices_pass_the_audit(tmp_path, options):
    requests = audited_run(tmp_path, *BUSY, *options).requests()
    assert np.count_nonzero(requests["outcome"] == "served") > 3


@pytest.mark.parametrize(
    ("overrides", "named"),
    [
        (["dispatch.variant=fast"], "dispatch.variant"),
        (["dispatch.max_relaxation=0.5"], "dispatch.max_relaxation"),
        (["dispatch.scheduler=mip", "dispatch.solver=abacus"], "dispatch.solver"),
    ],
)
def test_bad_options_are_named(overrides, named):
    with pytest.raises(FleetstudyError, match=named):
        check_scenario(load_settings(["dispatch=kinetic_tree", *overrides]))
