"""What was understood of one input, for the console and the report."""

from dataclasses import dataclass, field


@dataclass
class InputAccount:
    """Plain values only, since it is stored as JSON: `InputAccount(**asdict(account))`."""

    kind: str  # trips, vehicles, chargers, roads, zones, area or stops
    source: str  # file names, without their folders
    read: dict[str, str] = field(default_factory=dict)  # column or tag: its meaning and unit
    passed_over: list[str] = field(default_factory=list)  # columns
    rows_used: int = 0
    left_out: dict[str, int] = field(default_factory=dict)  # rows, by reason
    facts: list[str] = field(default_factory=list)  # sentences: spans of days, hours and speeds
    warnings: list[str] = field(default_factory=list)
