"""Which requests the floor for areas judges together."""

import numpy as np
import pandas as pd
import pytest

from fleetstudy.study.rostering.worst_area import squares_of, worst_area

# A node in each of 20 by 20 squares of 1 km, numbered from the south-west, and one with no place.
NORTH, EAST = np.divmod(np.arange(400), 20)
NODES = pd.DataFrame({"node_id": range(400), "lat": 0.0091 * NORTH, "lon": 0.0091 * EAST})
SQUARES = squares_of(pd.concat([NODES, pd.DataFrame({"node_id": [400]})], ignore_index=True))


def worst(nodes, is_served):
    outcome = np.where(is_served, "served", "refused")
    return worst_area(pd.DataFrame({"origin": nodes, "outcome": outcome}), "origin", SQUARES)


def test_a_district_of_quiet_squares_does_not_hide_among_the_others():
    is_neglected = (NORTH >= 16) & (EAST < 4)
    area = worst(np.tile(np.arange(400), 2), np.tile(~is_neglected, 2))
    assert area.rate == 0
    assert area.middle == pytest.approx((0.0091 * 17.5, 0.0091 * 1.5))


def test_a_busy_square_does_not_hide_its_quiet_neighbours():
    nodes = np.repeat([0, 1, 20, 399], [500, 10, 10, 19])
    assert worst(nodes, np.isin(nodes, [0, 399])).rate == 0


def test_a_stray_request_is_no_area_of_its_own():
    nodes = np.repeat([0, 1, 399], [19, 19, 2])
    assert worst(nodes, nodes != 399) == (0.95, "origin", None)


@pytest.mark.parametrize("others", [0, 30])
def test_requests_at_no_known_place_count_too(others):
    nodes = np.repeat([0, 400], [others, 30])
    assert worst(nodes, nodes == 0) == (0, "origin", None)


def test_without_requests_there_is_no_rate():
    assert np.isnan(worst(np.empty(0, int), np.empty(0, bool)).rate)
