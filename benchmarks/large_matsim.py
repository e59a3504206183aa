"""Read a large synthetic MATSim network, and give the time and the peak of memory.

    python benchmarks/large_matsim.py --links 2000000

`--tree` also parses the same file whole with ElementTree, which only builds its elements.
"""

import argparse
import gzip
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from xml.etree import ElementTree

from fleetstudy.config import load_settings
from fleetstudy.network.prepare import prepare_network

LINK = """<link id="{0}_{1}" from="{0}" to="{1}" length="104.25" freespeed="13.888888888889"
 capacity="600.0" permlanes="1.0" oneway="1" modes="{2}"><attributes>
 <attribute name="origid" class="java.lang.String">{0}</attribute>
 <attribute name="type" class="java.lang.String">residential</attribute></attributes></link>
"""


def write_grid(path: Path, links: int) -> int:
    """A two-way grid in which every tenth row is for trams. Returns the bytes of XML."""
    side = round((links / 4) ** 0.5)
    with gzip.open(path, "wt", compresslevel=1) as file:
        size = file.write("<network><nodes>\n")
        for node in range(side * side):
            row, column = divmod(node, side)
            size += file.write(f'<node id="{node}" x="{100 * column}" y="{100 * row}"/>\n')
        size += file.write("</nodes><links>\n")
        for node in range(side * side):
            row, column = divmod(node, side)
            ends = [(node + side, "car,ride")] * (row < side - 1)
            ends += [(node + 1, "tram" if row % 10 == 5 else "car")] * (column < side - 1)
            for end, modes in ends:
                size += file.write(LINK.format(node, end, modes) + LINK.format(end, node, modes))
        return size + file.write("</links></network>\n")


def prepare(path: Path) -> None:
    network = prepare_network(path, load_settings().network, path.parent / "processed", "local")
    print(network.accounts[-1].facts[0])


def parse_whole(path: Path) -> None:
    with gzip.open(path) as file:
        ElementTree.parse(file)


def measure(step: Callable[[Path], None], path: Path) -> None:
    start = time.process_time()
    step(path)
    unit = 1 if sys.platform == "darwin" else 1024
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9
    print(f"{step.__name__}: {time.process_time() - start:.1f} CPU s, {peak_gb:.2f} GB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--links", type=int, default=2_000_000)
    parser.add_argument("--tree", action="store_true")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "network.xml.gz"
        print(f"{write_grid(path, arguments.links) / 1e6:,.0f} MB of XML", flush=True)
        # A process for each, so that each has its own peak.
        for step in [prepare] + [parse_whole] * arguments.tree:
            process = multiprocessing.get_context("spawn").Process(None, measure, args=(step, path))
            process.start()
            process.join()


if __name__ == "__main__":
    main()
