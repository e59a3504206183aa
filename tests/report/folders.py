"""Result folders with chosen service rates, and the answers that they give."""

from fleetstudy.report.answer import find_answers
from fleetstudy.report.questions import Study
from fleetstudy.results.reading import load
from tests.results.worked import DAY, Worked, request


def scenario(folder, name, unserved, size=2, seed=0, day=DAY, **sections):
    """Three served requests and so many more that are not, with a fleet of the given size."""
    case = Worked(f"{name}_seed{seed}", day, group=name)
    case.requests[3:] = [request(3 + number, "a", "f", 25) for number in range(unserved)]
    case.vehicles += [case.vehicles[0] | {"vehicle_id": number} for number in range(2, size)]
    case.settings["fleet"]["size"], case.settings["seed"] = size, seed
    case.settings["weather"] = {"rain": 1}  # stands for a setting that is added later
    for section, values in sections.items():
        case.settings[section].update(values)
    return case.write(folder)


def answers(folder):
    return find_answers(Study(load(folder)))


def sentences(folder):
    return [answer.sentence for answer in answers(folder)]
