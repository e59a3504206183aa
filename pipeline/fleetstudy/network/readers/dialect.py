"""What a format, or the files beside two tables, says about how to read them."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Dialect:
    crs: str | None = None
    units: dict[str, str] = field(default_factory=dict)  # by the keys of `network.units`
    stated_by: str = ""  # what gives the units or the coordinate system, for messages
    short_length: str | None = None  # GMNS's other unit of length
    use_groups: dict[str, list[str]] = field(default_factory=dict)
    any_use_is_known: bool = False  # a use that is not for cars needs no question
    directed_graph: bool = False  # an edge is driven as drawn, whatever else `oneway` adds
    lists_each_direction: bool = False  # by its rules, so few pairs of edges raise no doubt
    has_lengths: bool = True  # False for a layout with no place for them
