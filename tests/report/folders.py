"""Result folders with chosen service rates, and the answers that they give."""

import random
import re

import pandas as pd

from fleetstudy.report.answer import find_answers
from fleetstudy.report.questions import Study
from fleetstudy.results.reading import load
from tests.results.worked import DAY, NODES, Worked, request


def scenario(folder, name, unserved, size=2, seed=0, day=DAY, **sections):
    """Three served requests and so many more that are not, with a fleet of the given size."""
    case = Worked(f"{name}_seed{seed}", day, group=name)
    case.requests[3:] = [request(3 + number, "a", "f", 25) for number in range(unserved)]
    case.vehicles += [case.vehicles[0] | {"vehicle_id": number} for number in range(2, size)]
    case.settings["fleet"]["size"], case.settings["seed"] = size, seed
    case.settings["weather"] = {"rain": 1}  # stands for a setting that is added later
    case.settings["learned_values"] = sections.pop("learned_values", None)
    for section, values in sections.items():
        case.settings[section].update(values)
    return case.write(folder)


def answers(folder):
    return find_answers(Study(load(folder)))


def sentences(folder):
    return [answer.sentence for answer in answers(folder)]


def busy_scenario(folder, name, count, size=2, seed=0, day=DAY, **sections):
    """So many random requests over three hours. Those from further east are refused more often."""
    case, draws = Worked(f"{name}_seed{seed}", day, name), random.Random(f"{name}{seed}")
    case.requests = []
    for number in range(count):
        origin, asked = draws.randrange(5), draws.randrange(3 * 3600)
        pickup = asked + draws.randrange(60, 100 + 40 * (4 - origin))
        ride = (0, pickup, pickup + 60) if draws.random() > origin / (4 * size) else None
        case.requests.append(request(number, NODES[origin], NODES[origin + 1], asked, ride))
    case.vehicles += [case.vehicles[0] | {"vehicle_id": number} for number in range(2, size)]
    case.settings["fleet"]["size"], case.settings["seed"] = size, seed
    case.settings["demand"]["end_hour"] = 3
    for section, values in sections.items():
        case.settings[section].update(values)
    case.write(folder)
    return pd.DataFrame(case.requests)


def write_zones(folder, nodes_by_name):
    """As a run stores them: boxes round stretches of the worked street."""
    rows = []
    for number, (name, nodes) in enumerate(nodes_by_name.items()):
        west, east = (5 + 0.0073 * (NODES.index(nodes[end]) - end - 0.5) for end in (0, -1))
        ring = [[west, 51.998], [east, 51.998], [east, 52.002], [west, 52.002], [west, 51.998]]
        rows.append({"zone_id": str(number), "name": name, "nodes": [*nodes], "polygons": [[ring]]})
    pd.DataFrame(rows).to_parquet(folder / "network" / "zones.parquet")


def markup(path):
    """A page without its scripts and styles."""
    page = path.read_text(encoding="utf-8")
    return re.sub("<style>.*</style>", "", page[: page.index("<script")], flags=re.DOTALL)
