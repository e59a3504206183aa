"""Published instances in one plain form, and a check of solutions that uses none of the product.

Place 2r is ride r's pick-up and 2r + 1 its drop-off; the last place is the depot.
"""

import csv
import math
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path


@dataclass
class Instance:
    name: str
    times: list[list[float]]
    windows: list[tuple[float, float]]
    service: list[float]
    loads: list[int]  # of each ride
    seats: int
    shifts: list[tuple[float, float]]  # of each vehicle
    vehicle_cost: float
    scale: int  # whole units of the solvers to one of the instance's
    max_ride: float = math.inf  # from the end of the pick-up's service


def best_known(folder: Path) -> dict[str, tuple[int | None, float]]:
    """By instance: vehicles, where they count, and distance."""
    with next(folder.glob("*.csv")).open() as table:
        rows = list(csv.reader(table))[1:]
    return {row[0]: (int(row[1]) if len(row) > 2 else None, float(row[-1])) for row in rows}


def _numbers(lines: list[str]) -> list[list[float]]:
    return [[float(word) for word in line.split()] for line in lines if line.strip()]


def _straight(places: list[list[float]]) -> list[list[float]]:
    return [[math.dist(one[1:3], other[1:3]) for other in places] for one in places]


def read_cordeau(path: Path) -> Instance:
    (vehicles, rides, longest_route, seats, max_ride), *rows = _numbers(
        path.read_text().splitlines()
    )
    pairs = [(rows[ride], rows[ride + int(rides)]) for ride in range(1, int(rides) + 1)]
    places = [*(place for pair in pairs for place in pair), rows[0]]
    shift = rows[0][5], rows[-1][6]
    if shift[1] - shift[0] > longest_route:
        raise ValueError(f"{path.name}: the depot's hours do not imply the longest route")
    return Instance(
        path.stem, _straight(places), [(row[5], row[6]) for row in places],
        [row[3] for row in places], [int(pickup[4]) for pickup, _ in pairs], int(seats),
        [shift] * int(vehicles), 0, 10_000, max_ride,
    )  # fmt: skip


def _paired(path: Path, rows: list, times: list, vehicles: int, seats: int, scale: int) -> Instance:
    """Rows are id, x, y, load, earliest, latest, service, pick-up, drop-off."""
    order = [*(int(place) for row in rows if row[8] for place in (row[0], row[8])), 0]
    return Instance(
        path.stem, [[times[one][other] for other in order] for one in order],
        [(rows[place][4], rows[place][5]) for place in order], [rows[place][6] for place in order],
        [int(rows[place][3]) for place in order[:-1:2]], seats,
        [(rows[0][4], rows[0][5])] * vehicles, 10_000, scale,
    )  # fmt: skip


def read_li_lim(path: Path) -> Instance:
    head, *rows = _numbers(path.read_text().splitlines())
    return _paired(path, rows, _straight(rows), int(head[0]), int(head[1]), 10_000)


def read_sartori(path: Path) -> Instance:
    """The fleet has no limit; a vehicle for every fourth ride is plenty."""
    lines = path.read_text().splitlines()
    head = dict(line.split(":", 1) for line in lines[: lines.index("NODES")])
    size, first = int(head["SIZE"]), lines.index("NODES") + 1
    rows = _numbers(lines[first : first + size])
    times = _numbers(lines[first + size + 1 : first + 2 * size + 1])
    return _paired(path, rows, times, max(size // 8, 20), int(head["CAPACITY"]), 60)


READERS = {"cordeau": read_cordeau, "li-lim": read_li_lim, "sartori": read_sartori}


def _can_be_timed(instance: Instance, path: list[int], shift: tuple[float, float]) -> bool:
    """The rules are differences of times, which can all hold unless they form a negative cycle."""
    zero, rules = len(path), []  # (a, b, c) says that time b - time a <= c
    for index, place in enumerate(path):
        opens, closes = instance.windows[place] if 0 < index < zero - 1 else shift
        rules += [(zero, index, closes), (index, zero, -opens)]
        if index:
            before = path[index - 1]
            rules.append(
                (index, index - 1, -instance.service[before] - instance.times[before][place])
            )
        if place % 2:
            rules.append(
                (path.index(place - 1), index, instance.max_ride + instance.service[place - 1])
            )
    times = [0.0] * (zero + 1)
    for _ in range(zero + 2):
        settled = True
        for one, other, most in rules:
            if times[one] + most < times[other] - 1e-9:
                times[other], settled = times[one] + most, False
        if settled:
            return True
    return False


def check(instance: Instance, routes: dict[int, list[int]]) -> tuple[int, float, int]:
    """The vehicles used, distance and rides left out. Raises ValueError if a rule is broken."""
    depot, distance = len(instance.times) - 1, 0.0
    stops = [stop for route in routes.values() for stop in route]
    if len(stops) != len(set(stops)):
        raise ValueError(f"{instance.name}: a stop is served twice")
    for vehicle, route in routes.items():
        on_board: set[int] = set()
        for stop in route:
            if stop % 2 != (stop // 2 in on_board):
                raise ValueError(f"{instance.name}: a drop-off comes before its pick-up")
            on_board ^= {stop // 2}
            if sum(instance.loads[ride] for ride in on_board) > instance.seats:
                raise ValueError(f"{instance.name}: vehicle {vehicle} is overfull")
        path = [depot, *route, depot]
        if on_board or not _can_be_timed(instance, path, instance.shifts[vehicle]):
            raise ValueError(f"{instance.name}: vehicle {vehicle} cannot drive its route")
        distance += sum(instance.times[one][other] for one, other in pairwise(path))
    return sum(map(bool, routes.values())), distance, (depot - len(stops)) // 2
