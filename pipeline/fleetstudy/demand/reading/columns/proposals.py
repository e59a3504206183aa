"""A mapping to try, for a table whose columns were not recognised."""

import re
from difflib import get_close_matches

from fleetstudy.demand.reading.advice import mapping
from fleetstudy.demand.reading.columns.matching import Candidates
from fleetstudy.demand.reading.columns.names import END_WORDS, ENDS, squash
from fleetstudy.demand.reading.columns.sample import Sample
from fleetstudy.files.layout import normalise

# Parts of names that tell the two ends apart, also in other languages.
_HINTS = {
    "origin": "orig|pick|start|depart|board|begin|source|abfahrt|quell|herkomst|vertrek|instap",
    "destination": "dest|drop|arriv|alight|finish|target|ziel|ankunft|bestemm|aankomst|uitstap",
}
_SHORT_HINTS = {"origin": "a 1 von van de home", "destination": "b 2 nach naar vers ende work"}
_TIME = "time|date|stamp|when|hour|period|zeit|tijd|datum|heure|hora|fecha|stunde|uur"
_LAT, _LON = "lat|breit|breed|north|(^|_)y", "lon|lng|l[aäe]+ng|east|(^|_)x"
_ZONE = "zon|area|tract|district|taz"
_BOOKING = "book|creat|reserv|order"
_WISH = "request|want|wish|desire|sch|promis|plan"
_OUTCOME = "actual|complet|cancel|updat|export"


def absent_column(key: str, wish: str, columns: list[str]) -> str:
    close = get_close_matches(normalise(wish), columns, 1)
    hint = f" Did you mean {close[0]}?" if close else ""
    return f"{key} names {wish!r}, but there is no such column.{hint}"


def proposal(sample: Sample, found: Candidates, missing: list[str], has_zones: bool) -> str:
    """The message for a table that lacks a `time`, an `origin` or a `destination`."""
    columns = sample.table.columns
    lines = [f"{sample.table.name}: found no column for the trips' {' or '.join(missing)}."]
    lines += [absent_column(f"data.columns.{r}", wish, columns) for r, wish in found.absent.items()]
    lines.append(f"Its columns are: {', '.join(column[:40] for column in columns[:60])}.")
    if "locationid" in map(squash, columns) and "dispatching_base_num" in columns:
        return "\n".join([*lines, "This for-hire release has no drop-off zones. Use a later one."])
    if all(re.fullmatch(r"[\d_.t]+", column) for column in columns[:2]):
        return "\n".join([*lines, "If these are values, add a header row above them."])
    if missing != ["time"]:
        lines.append("A place is a _lat and _lon, a _point, a _node, or a _zone of data.zones.")
    guesses = _Guesser(sample, found, has_zones).guesses(missing)
    if guesses is None:
        keys = [role if role == "time" else f"{role}_…" for role in missing]
        names = " and ".join(f"data.columns.{key}" for key in keys)
        return "\n".join([*lines, f"Name them with {names}."])
    lines += ["Name them in the settings, after checking this guess:", f"  {mapping(guesses)}"]
    return "\n".join(lines)


def end_named_by(column: str) -> str | None:
    words = set(re.findall(r"[^\W\d_]+|\d+", column))
    hits = [
        end for end in ENDS if re.search(_HINTS[end], column) or words & set(END_WORDS[end].split())
    ] or [end for end in ENDS if words & set(_SHORT_HINTS[end].split())]
    return hits[0] if len(hits) == 1 else None


class _Guesser:
    """Guesses from values and parts of names; failing that, origins come before destinations."""

    def __init__(self, sample: Sample, found: Candidates, has_zones: bool) -> None:
        self._sample, self._found, self._has_zones = sample, found, has_zones
        used = {column for end in ENDS for way in found.ways(end) for column in way.values()}
        used |= {*found["time"], *found["count"], *found["id"], *found["passengers"]}
        self._free = [c for c in sample.table.columns if c not in used | found.ignored]

    def guesses(self, missing: list[str]) -> dict[str, str] | None:
        guesses: dict[str, str] = {}
        for role in (role for role in missing if role in ENDS):
            if not (place := self._place(role)):
                return None
            guesses |= place
        if "time" not in missing:
            return guesses
        if time := self._time():
            return {"time": time} | guesses
        count = self._take(list(filter(self._sample.holds_amounts, self._free[::-1])))
        return guesses | {"count": count} if count else None

    def _time(self) -> str | None:
        timed = list(filter(self._sample.holds_times, self._free))
        named = [c for c in self._free if re.search(_TIME, c) and c not in self._found["date"]]

        def rank(column: str) -> tuple[bool, ...]:
            return (
                end_named_by(column) == "destination" and len(timed) > 1,
                bool(re.search(_BOOKING, column)),
                bool(re.search(_OUTCOME, column)),
                not re.search(_WISH, column),
                end_named_by(column) != "origin",
            )

        return self._take(sorted(timed or named, key=rank))

    def _place(self, end: str) -> dict[str, str]:
        own = [c for c in self._free if end_named_by(c) in (end, None)]
        own = [column for column in own if not self._sample.holds_times(column)]
        own.sort(key=lambda column: end_named_by(column) != end)

        def named(pattern: str) -> list[str]:
            return [column for column in own if re.search(pattern, column)]

        if point := self._take(list(filter(self._sample.holds_points, own))):
            return {f"{end}_point": point}
        lats, lons = (
            self._found[f"{end}_{axis}"]
            or [c for c in named(pattern) if self._sample.mostly(c, r"^[-−]?\d[\d.,]{3,}$")]
            for axis, pattern in (("lat", _LAT), ("lon", _LON))
        )
        lats = [column for column in lats if column not in lons] or lats  # as in `relation_lon`
        lons = [column for column in lons if column not in lats[:1]]
        if lats and lons:
            self._take(lats), self._take(lons)
            return {f"{end}_lat": lats[0], f"{end}_lon": lons[0]}
        ids = [c for c in own if end_named_by(c) == end and not re.search(_TIME, c)]
        place = None if lats or lons else self._take(ids + named(f"{_ZONE}|node|stop|station"))
        if place is None:
            return {}
        by_zone = re.search(_ZONE, place) or (self._has_zones and "node" not in place)
        return {f"{end}_{'zone' if by_zone else 'node'}": place}

    def _take(self, columns: list[str]) -> str | None:
        if columns and columns[0] in self._free:
            self._free.remove(columns[0])
        return columns[0] if columns else None
