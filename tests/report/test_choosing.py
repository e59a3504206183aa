import pytest

from fleetstudy import FleetstudyError, load
from fleetstudy.report.choosing import choose_scenario
from tests.results.worked import Worked

NAMES = ["rtv_150x4_wait300", "rtv_1500x4_wait300_scale1.25"]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("two")
    for name, size in zip(NAMES, (150, 1500), strict=True):
        case = Worked(name)
        case.settings["fleet"]["size"] = size
        case.write(folder)
    return load(folder)


@pytest.mark.parametrize(
    ("wanted", "row"),
    [(NAMES[0], 0), (2, 1), ("150", 0), ("150X4", 0), ("1500", 1), ("1,500 veh", 1), ("scale", 1)],
)
def test_a_scenario_is_chosen_by_its_name_its_row_or_a_part(results, wanted, row):
    assert choose_scenario(results, wanted) == NAMES[row]


@pytest.mark.parametrize("wanted", ["50x4", "500", "scale1.2", "25", "5", "0"])
def test_a_piece_of_a_number_chooses_none(results, wanted):
    with pytest.raises(FleetstudyError, match="No scenario has"):
        choose_scenario(results, wanted)
