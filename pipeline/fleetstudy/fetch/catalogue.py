"""The public data sets: where each file is published, and where it goes."""

import re
from dataclasses import dataclass

from fleetstudy.demand.reading.sources import FLOW_POINTS, TLC_ZONES, tlc_file_name
from fleetstudy.errors import FleetstudyError
from fleetstudy.network.readers.sources import CHATTANOOGA_TRIPS

GITHUB = "https://raw.githubusercontent.com"
TLC = "https://d37ci6vzurychx.cloudfront.net"
_NETWORK_AT = "wallarelvo/nyc-taxi-analysis/6d166f2b6cc22a8ded20ab0930db4ee9c2f54db7/data/nyc-graph"
_FLOWS_AT = (
    "YODA-Lab/Simple-Incentives-For-Ridesharing/e7bbcd025b191029a1aee79056c003857099c9b0"
    "/Code/data/ny"
)
NETWORK_SHA256 = {
    "edges.csv": "6a14b7e501d76c6221c19921e56e270a2c002aef5467936d187c117173d55405",
    "points.csv": "a091701ae01191fc3ac57f7bcb8bf5407f78a100c587e35166c906745ef5e085",
    "sat.csv": "e701d2b0704458b69941f906e0a46651ad609a53ed641b8af4a74c4d410b8252",
    "sun.csv": "4365f62cf045eb11a7895ec9b5e1c02a78c28d690630c2744f6885d44fe9785d",
    "week.csv": "2d4f96c4e5dabb1b70e264d91963061e7690f1b8fa0e73e556e816d38aa91392",
}
FLOWS_SHA256 = {
    "test_flow_5000_1.txt": "638be988153dc64d221016a5dba9e877d58967e1fc628f71a39301972978cf63",
    "test_flow_5000_11.txt": "28e7ca5c0d826f732e7154dd37008678749777d1ebb3d5f2c00f6a3e6581f131",
    "test_flow_5000_2.txt": "2f93391a438c3026fbf00fab2b582c1b695513a6af749dc2760cecf584f243e5",
    "test_flow_5000_3.txt": "3412a919ad95c0e5834b0862160cfa763a367ebb41b9def4fc59e1c64f43a508",
    "test_flow_5000_6.txt": "d5e5dea2189a79946956a37a8cdfc3edb9736b8fb4c36a8111068088382ab072",
    "test_flow_5000_7.txt": "6c7ecb156b5874dd81375d1899d5ecd4f693de1155b8510ddd6be2186fb47f15",
    "test_flow_5000_8.txt": "b86532c37d53bd2e1a76089bb671280196ebec1e39a6b6313c2f3539761cf9d8",
    "zone_latlong.csv": "130daf1e32aba68d0f69c106aa6fe89203d5c674f8cc384ef55e2690ca84050b",
}
_ROADS_AT = (
    "youngseo-Kim/PrepforOpenRidepoolSimulator/9b81187de1c1320de7d7c58809d512d5621acd75/data/map"
)
CHATTANOOGA = {  # where each file is, and its checksum
    CHATTANOOGA_TRIPS: (
        "smarttransit-ai/ijcai22/b68067834215b2ac1cb83045c5206ff6df8cf487/data/AGENCY_A/base",
        "fc40c8528a7d62babd6d7f7cab5c5ceed303eecec105475b30d728b3afe36a76",
    ),
    "nodes.csv": (_ROADS_AT, "3019c296384a3ecedd66b5fc50d3b53c6973a9c0ccf27b314a4b7b46f93bcf36"),
    "edges.csv": (_ROADS_AT, "ad72fbf00d49b644dee6daa240c6ad7ba334311520577154b62f4e5183eea58a"),
    "stops.txt": (
        "smarttransit-ai/transit-gym/58127de9b99a58cac01db6e3c74d2fcd10fa3fd5"
        "/examples/Chattanooga_CS_24_hours/gtfs/20211024",
        "77c090cd409259d988e7992effbb97fdb7fc97e673daeeceb9dbfd71206bdb76",
    ),
}
_FIRST_MONTH = {"yellow": "2009-01", "green": "2013-08", "fhv": "2015-01", "fhvhv": "2019-02"}
_TLC_NAME = re.compile(r"tlc-(?:(yellow|green|fhv|fhvhv)-)?(\d{4}-(?:0[1-9]|1[0-2]))")


@dataclass(frozen=True)
class PublishedFile:
    path: str  # below the data set's folder
    url: str
    sha256: str | None  # None where the publisher gives none and may replace the file


def data_set(name: str) -> tuple[str, list[PublishedFile]]:
    """The folder and the files of a data set. Raises FleetstudyError for an unknown name."""
    network = [
        PublishedFile(f"network/{file}", f"{GITHUB}/{_NETWORK_AT}/{file}", checksum)
        for file, checksum in NETWORK_SHA256.items()
    ]
    if name == "manhattan":
        return "manhattan", network + [_flow_file(*entry) for entry in FLOWS_SHA256.items()]
    if name == "chattanooga":
        return name, [
            PublishedFile(file, f"{GITHUB}/{folder}/{file}", checksum)
            for file, (folder, checksum) in CHATTANOOGA.items()
        ]
    tlc = _TLC_NAME.fullmatch("tlc-2013-05" if name in ("paper_week", "paper-week") else name)
    if not tlc:
        raise FleetstudyError(
            f"There is no data set {name!r}. Fetch manhattan, paper_week, chattanooga, or a month "
            "of New York records as tlc-SERVICE-YYYY-MM, where SERVICE is yellow, green, fhv or "
            "fhvhv."
        )
    service, month = tlc[1] or "yellow", tlc[2]
    if month < _FIRST_MONTH[service]:
        raise FleetstudyError(f"TLC's {service} records start in {_FIRST_MONTH[service]}.")
    trips = tlc_file_name(service, month)
    return "tlc", [
        PublishedFile(trips, f"{TLC}/trip-data/{trips}", None),
        PublishedFile(TLC_ZONES, f"{TLC}/misc/{TLC_ZONES}", None),
        *network,
    ]


def _flow_file(file: str, checksum: str) -> PublishedFile:
    folder = _FLOWS_AT if file == FLOW_POINTS else f"{_FLOWS_AT}/files_60sec"
    return PublishedFile(f"flows/{file}", f"{GITHUB}/{folder}/{file}", checksum)
