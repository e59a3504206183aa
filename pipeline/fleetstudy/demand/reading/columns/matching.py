"""Which column of a trip table holds what, by the settings, its name and its first values."""

from fleetstudy.demand.reading.columns.names import (
    BARE_ENDS,
    ENDS,
    LOOSE_COUNTS,
    NAMES,
    PERIODS,
    squash,
)
from fleetstudy.demand.reading.columns.sample import Sample
from fleetstudy.errors import FleetstudyError
from fleetstudy.settings.data import DataSettings

Way = dict[str, str]  # one way to locate an end: its columns, by `lat`, `lon`, `point`…
# A date alone or at midnight, or a day's number or name.
_NO_TIME = r"^(\d{1,8}|[A-Za-z]+|\w{1,9}[-/., ]+\w{1,9}[-/., ]+\d{1,4}([ T]0?0:00[0:.]*)?)$"


class Unrecognised(FleetstudyError):
    """A table lacks a column that every trip needs."""


class Candidates:
    """The candidates for each role of `data.columns`, best first.

    A mapped column that this table lacks gives way to a recognised one, since the files of a
    folder may differ.
    """

    def __init__(self, sample: Sample, data: DataSettings, has_zones: bool) -> None:
        self._sample, self._has_zones = sample, has_zones
        wishes = data.columns.model_dump(exclude_none=True)
        named = {role: sample.column_named(wish) for role, wish in wishes.items()}
        self.mapped = {role: column for role, column in named.items() if column}
        self.absent = {role: wish for role, wish in wishes.items() if role not in self.mapped}
        self.ignored = {c for wish in data.ignore_columns if (c := sample.column_named(wish))}
        taken = self.ignored | set(self.mapped.values())
        self._free = {squash(c): c for c in reversed(sample.table.columns) if c not in taken}
        self._found = {role: self._known(names) for role, names in NAMES.items()}
        self.bare: set[str] = set()  # columns of ids that do not say whether of nodes or zones
        for end in ENDS:
            self._add_bare(end)
        # An `arrive_by` of yes and no holds no times.
        dues = self["latest_dropoff"]
        self._found["latest_dropoff"] = [due for due in dues if not sample.holds_flags(due)]
        times = self["time"]
        for role in ("time", "date", "until", "id"):
            self._found[role] = self._filled(self[role])
        if self["latest_dropoff"] and sample.has_rows:  # all first rows may be rides to arrive by
            self._found["time"] = [column for column in times if not sample.stays_empty(column)]
        self._found["count"] = self._filled(self["count"]) or self["count"]
        self._found |= {role: [column] for role, column in self.mapped.items()}
        timed = [column for column in self["date"] if not sample.mostly(column, _NO_TIME, share=1)]
        if timed and not self["time"]:
            self._found["time"], self._found["date"] = timed, []
        if self.is_coarse:
            self._found["count"] = self["count"] or self._filled(self._known(LOOSE_COUNTS))

    def __getitem__(self, role: str) -> list[str]:
        return self._found[role]

    def first(self, role: str) -> str | None:
        return next(iter(self[role]), None)

    @property
    def is_coarse(self) -> bool:
        """Whether the table has no time, or only hours or periods."""
        time = self.first("time") or self.first("latest_dropoff")
        return time is None or squash(time) in PERIODS or is_hours(time)

    def ways(self, end: str) -> list[Way]:
        """The ways to locate an end. Later ones serve the rows for which the first is empty."""
        lat, lon = self.first(f"{end}_lat"), self.first(f"{end}_lon")
        points = [{"lat": lat, "lon": lon}] if lat and lon else []
        points += [{"point": column} for column in self[f"{end}_point"][:1] if not points]
        nodes = [{"node": column} for column in self[f"{end}_node"][:1]]
        zones = [{"zone": column} for column in self[f"{end}_zone"]]
        if f"{end}_point" in self.mapped:
            points = [{"point": self.mapped[f"{end}_point"]}]
        # A zone's polygon says more than its centroid does.
        centroids = any("centroid" in column for way in points for column in way.values())
        ways = zones + points + nodes if self._has_zones and centroids else points + nodes + zones
        # Some exports keep empty columns of coordinates beside the ids that replaced them.
        return sorted(ways, key=lambda way: (self._is_empty(way), not self._is_mapped(end, way)))

    def _is_empty(self, way: Way) -> bool:
        return any(map(self._sample.is_empty, way.values()))

    def _is_mapped(self, end: str, way: Way) -> bool:
        return any(f"{end}_{kind}" in self.mapped for kind in way)

    def _known(self, names: list[str]) -> list[str]:
        return list(dict.fromkeys(self._free[name] for name in names if name in self._free))

    def _filled(self, columns: list[str]) -> list[str]:
        """Less the empty ones. TLC's request times may be empty in the first rows only."""
        sample = self._sample
        if not sample.has_rows:
            return columns
        return [c for c in columns if not sample.is_empty(c) or c == "request_datetime"]

    def _add_bare(self, end: str) -> None:
        sample, found = self._sample, self._found
        found[f"{end}_point"] = list(filter(sample.holds_points, found[f"{end}_point"]))
        for column in self._known(BARE_ENDS[end]):
            if sample.holds_points(column):
                found[f"{end}_point"].append(column)
            elif not sample.holds_times(column):
                found[f"{end}_{'zone' if self._has_zones else 'node'}"].append(column)
                self.bare.add(column)


def is_hours(column: str) -> bool:
    return "hour" in column or column.split("_")[-1] in ("h", "hr")
