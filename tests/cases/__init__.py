"""Made-up inputs in the shapes of real files, each of which was once misread or misreported."""

from pathlib import Path

import fleetstudy

CASES = Path(__file__).parent
# Half an hour of the demo city.
HALF = [
    "demand.days=[2024-03-05]",
    "demand.start_hour=8",
    "demand.end_hour=8.5",
    "demand.scale=0.2",
]


def grid(trips="trips/plain.csv", network="grid"):
    """Three vehicles on sixteen nodes. Paths are below this folder, unless absolute."""
    data = ["data=custom", f"data.network={CASES / network}", f"data.trips={CASES / trips}"]
    return [*data, "fleet.size=3"]


def run(folder, *overrides, report=False):
    """The results of a quiet study in this process. All tests share their prepared inputs."""
    shared = {"processed_dir": folder.parents[1] / "study-inputs", "workers": 1}
    return fleetstudy.run(shared, *overrides, output_dir=folder, report=report, quiet=True)
