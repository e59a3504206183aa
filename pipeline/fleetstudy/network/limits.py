"""The largest networks that are taken. docs/reference/networks.md lists these for users."""

from fleetstudy.errors import FleetstudyError

MAX_NODES = 2_000_000  # within the node bits of the heap, and the slots of the query cache
MAX_EDGES = 6_000_000
MAX_ROAD_POINTS = 20_000_000  # in an OpenStreetMap extract, bends included
MAX_FILE_BYTES = 2_000_000_000
MAX_XML_BYTES = 8 << 30  # of GraphML or MATSim XML, unpacked
MAX_XML_TAG_BYTES = 16 << 20  # the parser holds a whole tag
MAX_XML_DEPTH = 100
MAX_XML_ATTRIBUTES = 500  # different names, among the nodes or the edges
MAX_ID_LENGTH = 100
MAX_EDGE_S = 86_400
MAX_DAYS_ACROSS = 30  # keeps sums of a few travel times within 32 bits


def check_size(name: object, what: str, count: int, limit: int) -> None:
    if count > limit:
        raise FleetstudyError(
            f"{name} has {count:,} or more {what}, and the limit is {limit:,}. "
            "Clip the network to the area that you study."
        )
