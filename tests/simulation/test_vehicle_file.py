import numpy as np
import pytest

from fleetstudy.errors import FleetstudyError
from fleetstudy.fleet.vehicle_file import read_vehicle_file, start_indices
from fleetstudy.units import HOUR, NEVER


def read(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "vehicles.csv"
    path.write_text(text, encoding=encoding)
    return read_vehicle_file(path, default_capacity=4)


def test_a_spreadsheet_export_is_read(tmp_path):
    text = "Name;Type;Seats;Start node;Shift start;Shift end\n"
    text += "Zoë;van;8;12;6,5;2:30 PM\nNight;;;;22:00;06:00\n;;2;7.0;;\n"
    vehicles = read(tmp_path, text, "utf-16")
    assert vehicles["name"].tolist() == ["Zoë", "Night", "3"]
    assert vehicles["type"].tolist() == ["van", "car", "car"]
    assert vehicles["capacity"].tolist() == [8, 4, 2]
    assert vehicles["shift_start"].tolist() == [6.5 * HOUR, 22 * HOUR, 0]
    assert vehicles["shift_end"].tolist() == [14.5 * HOUR, 30 * HOUR, NEVER]
    assert start_indices(vehicles, np.array([7, 12]), "vehicles.csv").tolist() == [1, -1, 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,capacity\na,4\nb,0\n", "vehicle 2 has capacity '0'"),
        ("name,shift_start\na,dawn\n", "vehicle 1 has shift_start 'dawn'"),
        ("name,shift_end\na,99\n", "shift_end '99'"),
        ("name,seats\na,4\na,4\n", "vehicle 2 has name 'a'"),
        ("name,capacty\na,4\n", "rename the column 'capacty' to 'capacity'"),
        ("name,seats\n", "lists 0 vehicles"),
        ("name,seats\na,4\nb,4\nTotal,\n", "vehicle 3 has name 'Total'"),
        ("colour,make\nred,any\n", "needs a header"),
        ("name,start_node\na,99\n", "start_node '99'"),
    ],
)
def test_a_fault_is_named_with_its_vehicle(tmp_path, text, message):
    with pytest.raises(FleetstudyError, match=f"vehicles.csv.*{message}"):
        start_indices(read(tmp_path, text), np.array([7, 12]), "vehicles.csv")
