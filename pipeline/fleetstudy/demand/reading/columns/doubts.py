"""Columns that were not read, yet may change the answer. Each stops the run, or gives a warning."""

import re
from typing import NoReturn

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fleetstudy.demand.reading.advice import choices, mapping, row_filter, setting, some
from fleetstudy.demand.reading.columns.matching import Candidates
from fleetstudy.demand.reading.columns.names import DURATIONS, LOOSE_COUNTS, squash
from fleetstudy.demand.reading.columns.sample import Sample
from fleetstudy.demand.reading.tables.matrices import Unpivoted
from fleetstudy.demand.reading.times.clock import period_hours, periods_to_check
from fleetstudy.demand.reading.times.trip_times import TripTimes
from fleetstudy.errors import FleetstudyError
from fleetstudy.files.values import is_missing, parse_flags, parse_numbers
from fleetstudy.settings.data import DataSettings

_COUNT = r"(^|_)(counts?|trips|weight|wt|expansion|factor|freq|frequency|ridership|volume)($|_)"
# What a log says of one trip, or a model of one pair.
_NO_COUNT = (
    r"fare|price|cost|amount|total|tip|toll|fee|tax|charge|pay|extra|dist|km|mile|length|dur|sec|"
    r"min|time|speed|lat|lon|zone|area|tract|node|pooled|passenger|rider|stop|seat|bag|age$|rat|"
    r"type|code|class|flag|vehicle|driver|id$|(^|_)(x|y|s|m|no|nr|index)$|^column_1$|^unnamed"
)
_MEASURE = r"fare|price|cost|dist|km|mile|length|dur|time|speed|share|^column_1$|^unnamed|^index$"
_RATE = r"hourly|weekly|monthly|annual|yearly|(^|_)(ph|vph|rate)$|per_?(h|week|month|year)"
_STATUS = r"status|outcome|(^|_)state$|disposition|result"
_NOT_MADE = r"cancel|no.?show|denied|declin|reject|refus|fail|expired|void|missed|unavail|unaccept"
_KIND = r"^(service|servicetype|servicename|mode|travelmode|product|program|programme)$"
_CALENDAR = r"date$|^date|(^|_)(day|dow|weekday|week|month|year|season|scenario)($|_)"
_PART_OF_DAY = r"hour|period|slot|peak|(^|_)(minutes?|tod)$"
_MOBILITY = r"wheel_?chair|mobility|(^|_)wc($|_)|space_type|accessible"
_BOOKING = (
    r"^(is_|pre_?)?booked$|advance|(book|reserv|call).*(date|day|time|type)|"
    r"(date|day|time).*(book|reserv|call)"
)
_ARRIVE_BY = r"(?i)^(is_)?(arrive|arrival|drop.?off)[ _-]?(by|before)$"
_WINDOWS = {
    "earliest_dropoff": r"earliest.*(drop|arriv)",
    "latest_dropoff": r"appoint|appt|deadline|(latest|window|request|desire|promis).*(drop|arriv)",
    "latest_pickup": r"latest|window_?(end|close|to)",
    "time": r"earliest|window|(sched|promis|desire|wish|want)(?!.*(drop|arriv|end))",
}
_AFTERWARDS = (
    r"drop|arriv|(^|_)(end|ended|do)($|_)|complet|finish|cancel|updat|modif|export|paid|scene"
)
_MOST_CATEGORIES = 50
_LONGEST_RIDE_S = 3 * 3600


class Doubts:
    def __init__(
        self,
        sample: Sample,
        found: Candidates,
        times: TripTimes,
        read: set[str],
        data: DataSettings,
    ) -> None:
        self._sample, self._found, self._times, self._data = sample, found, times, data
        self._read, self._is_wide = read, isinstance(sample.table, Unpivoted)
        settled = read | found.ignored
        self._unread = [column for column in sample.table.columns if column not in settled]
        self._warnings: list[str] = []

    def settle(self) -> list[str]:
        """The warnings. Raises FleetstudyError, with the settings to choose from, at a doubt."""
        # By name, so that the order of the columns does not decide which question comes first.
        for column in sorted(self._unread, key=lambda c: (bool(re.search(_AFTERWARDS, c)), c)):
            self._check_limit(column)
            self._check_status(column)
            if not self._sample.is_empty(column):
                self._check_time(column)
                self._check_count(column)
                self._check_category(column)
                self._check_mobility(column)
                self._check_booking(column)
                self._check_arrive_by(column)
        if count := self._found.first("count"):
            self._check_layers(count)
            self._check_span(count)
        self._check_passengers()
        self._check_hours()
        return self._warnings

    def _ask(self, column: str, problem: str, *options: tuple[str, str]) -> NoReturn:
        ignoring = setting("data.ignore_columns", [*self._data.ignore_columns, column])
        raise FleetstudyError(
            choices(
                f"{self._sample.table.name}: column {column} {problem}.",
                *options,
                ("To pass over this column", ignoring),
            )
        )

    def _first(self, column: str) -> list[str]:
        return self._sample.texts(column)[:1].to_pylist()

    def _filter(self, key: str, column: str, values: list[str]) -> str:
        return row_filter(key, self._sample.table.columns, column, values)

    def _check_limit(self, column: str) -> None:
        for role, names in DURATIONS.items():
            if not self._found[role] and squash(column) in names.split():
                if role == "dwell_s" and not self._sample.holds_amounts(column):
                    continue  # a boarding time may be a time of day
                problem = f"names no unit. If it holds minutes, rename it {column}_min"
                self._ask(column, problem, ("If it holds seconds", mapping({role: column})))

    def _check_mobility(self, column: str) -> None:
        if self._found["wheelchairs"]:
            return
        is_named = re.search(_MOBILITY, column) and np.any(parse_flags(self._sample.texts(column)))
        if is_named or self._sample.mostly(column, "(?i)wheel.?chair", share=1e-9):
            self._warnings.append(
                f"No wheelchairs are read from {column}. If it marks them by a number, a yes or "
                f"the word, add {mapping({'wheelchairs': column})}"
            )

    def _check_booking(self, column: str) -> None:
        is_settled = self._times.has_bookings or column in self._found["booked_at"]
        if re.search(_BOOKING, column) and not is_settled:
            self._warnings.append(
                f"No bookings are read from {column}. demand.booked_share books a share of the "
                "rides. If the column holds the date and time of each booking, add "
                f"{mapping({'booked_at': column})}"
            )

    def _check_arrive_by(self, column: str) -> None:
        sample = self._sample
        is_flagged = re.search(_ARRIVE_BY, column) and parse_flags(sample.texts(column))[0].any()
        is_marked = is_flagged or sample.mostly(column, _ARRIVE_BY, share=1e-9)
        if is_marked and not self._found["latest_dropoff"]:
            self._ask(
                column,
                "marks rides to arrive by, whose time would be taken as that of the pick-up. Move "
                "those times into a column named latest_dropoff",
            )

    def _check_status(self, column: str) -> None:
        if re.search(_STATUS, column) or self._sample.mostly(
            column, rf"(?i)^\W*({_NOT_MADE})", share=1e-9
        ):
            lost = [v for v in self._categories(column) if re.search(_NOT_MADE, v, re.IGNORECASE)]
        elif re.fullmatch(rf"(is_|was_)?({_NOT_MADE})[a-z]*(_flag)?", column):
            values = pa.array(self._categories(column), pa.string())
            lost = values.filter(parse_flags(values)[0]).to_pylist()
        else:
            return
        if lost:
            problem = f"marks trips that were not made ({some(lost)}), which would count as demand"
            self._ask(
                column, problem, ("To leave them out", self._filter("drop_rows", column, lost))
            )
        if re.search(_STATUS, column):
            self._warn_of_kinds(column)

    def _categories(self, column: str) -> list[str]:
        """The values of the whole column, since an export may be sorted by it. None if many."""
        values: set[str] = set()
        for read in self._sample.table.blocks([column]):
            cells = read().cells[column]
            if pa.types.is_nested(cells.type) or "binary" in str(cells.type):
                return []
            values.update(pc.unique(cells.filter(~is_missing(cells))).cast(pa.string()).to_pylist())
            if len(values) > _MOST_CATEGORIES:
                return []
        return sorted(values)

    def _warn_of_kinds(self, column: str) -> None:
        if len(values := self._categories(column)) > 1:
            self._warnings.append(
                f"Rows of every {column} count as demand ({some(values)}). To use only some, add "
                f"a filter such as {self._filter('keep_rows', column, values[:1])}"
            )

    def _check_time(self, column: str) -> None:
        sample, chosen = self._sample, self._times.column
        if chosen is None and (
            sample.holds_times(column)
            or (re.search(_PART_OF_DAY, column) and not re.search(_COUNT, column))
            or sample.mostly(column, r"(?i)^(am|pm)([^a-z]|$)|peak|morning|evening", share=0.2)
            or any(period_hours(name, self._data.periods) for name in self._first(column))
        ):
            self._ask(column, "may hold times", ("To use them", mapping({"time": column})))
        if chosen is None or not sample.holds_times(column):
            return
        for role, pattern in _WINDOWS.items():
            if re.search(pattern, column) and role not in self._found.mapped:
                case = f"If it is the {role.replace('_', ' ')} that the rider asked for"
                self._ask(column, "holds a second time", (case, mapping({role: column})))
        if "time" in self._found.mapped or re.search(_AFTERWARDS, column):
            return
        if not self._times.knows_pickup and self._times.usual_lag_s(column) > _LONGEST_RIDE_S:
            self._ask(
                column,
                f"holds times long after those of {chosen}, which may be when rides were booked",
                ("If the rides are at these times", mapping({"time": column, "booked_at": chosen})),
            )

    def _check_count(self, column: str) -> None:
        sample, count = self._sample, self._found.first("count")
        if not sample.holds_amounts(column) or sample.mostly(column, r"^1([.,]0*)?$", share=1):
            return
        use = ("If it holds the number of trips that a row stands for", mapping({"count": column}))
        if count:
            if column in self._found["count"]:
                self._ask(column, f"may count trips, and so may {count}", use)
            if self._is_wide and not re.search(_NO_COUNT, column):
                hours = periods_to_check([column], self._data.periods)
                self._ask(
                    column, "may count trips", ("For a period, after checking its hours", hours)
                )
            return
        harmless = re.search(_NO_COUNT, column) and squash(column) not in LOOSE_COUNTS
        if harmless and not self._times.has_spans:
            return
        named = re.search(_COUNT, column)
        if not named and (re.search(_CALENDAR, column) or re.search(_PART_OF_DAY, column)):
            return
        if named or self._looks_summed(3600):
            self._ask(column, "may count trips", use)
        if self._looks_summed(300):
            self._warnings.append(
                f"Each row is one trip. If {column} counts trips, add {mapping({'count': column})}"
            )

    def _looks_summed(self, step_s: int) -> bool:
        """Whether times are coarse, and no two rows agree in all that was read, ids aside."""
        if not self._times.is_rounded_to(step_s):
            return False
        return self._distinct(self._read - set(self._found["id"])) == self._sample.row_count > 1

    def _check_hours(self) -> None:
        name, data = self._sample.table.name, self._data
        if self._times.column is None and not (data.hours or data.hourly_profile):
            raise FleetstudyError(
                choices(
                    f"{name} does not say when its trips are made. Name a column with "
                    "data.columns.time, or weigh the hours of the day in data.hourly_profile. Its "
                    f"other columns are: {some(self._unread) or 'none'}.",
                    ("If they fall evenly between two hours, say 7 and 9", '"data.hours=[7,9]"'),
                )
            )
        numbers = list(filter(self._sample.holds_amounts, self._unread + self._found["id"][:1]))
        if numbers and not self._found["count"] and self._looks_summed(3600):
            self._warnings.append(
                f"Each row is one trip. If one of {some(numbers)} counts trips, name it with "
                "data.columns.count."
            )

    def _check_passengers(self) -> None:
        column = self._found.first("passengers")
        if not column or self._found["count"] or "passengers" in self._found.mapped:
            return
        numbers = parse_numbers(self._sample[column], self._sample.table.decimal or ".", column)
        if np.nansum((numbers > 9) | (numbers % 1 > 0)) and self._looks_summed(3600):
            self._ask(
                column,
                "may count trips, or the riders of one party",
                ("If it counts trips", mapping({"count": column})),
                ("If each row is one party", mapping({"passengers": column})),
            )

    def _check_category(self, column: str) -> None:
        """Rows that a column tells apart would be added up, or run on one day."""
        times = self._times
        if column == "minute" and times.is_rounded_to(3600):
            self._ask(column, "is not read. Write hours and minutes in one column, as 08:15")
        calendar = re.search(_CALENDAR, column) and not times.is_dated
        if calendar and column not in self._found["date"] and not self._sample.varies(column):
            calendar = None if len(self._categories(column)) == 1 else calendar
        if calendar:
            one = self._filter("keep_rows", column, self._first(column))
            options = [("To use one of its values", one)]
            if not re.search("month|year|season|scenario", column):
                options.insert(0, ("If it holds dates or day numbers", mapping({"date": column})))
            self._ask(column, "tells apart rows that would run on one day", *options)
        if re.search(_KIND, squash(column)) and not self._found["count"]:
            self._warn_of_kinds(column)

    def _check_layers(self, count: str) -> None:
        """Counts of one pair and time may be parts of a whole, or a total and its parts."""
        sample, keys = self._sample, (self._read | self._found.ignored) - {count}
        cells = self._distinct(keys)
        for column in sorted(self._unread, key=sample.holds_amounts):
            if sample.holds_amounts(column) and re.search(_MEASURE, column):
                continue
            if self._distinct(keys | {column}) > cells:
                one = self._filter("keep_rows", column, self._first(column))
                problem = "tells apart counts of one pair and time, which would be added up"
                self._ask(column, problem, ("To use one of its values, or several", one))
            if not sample.varies(column):  # a long table may be sorted by it
                self._warn_of_kinds(column)

    def _check_span(self, count: str) -> None:
        months = [column for column in self._unread if re.search("month", column)]
        months *= not self._times.is_dated
        if hints := [count] * bool(re.search(_RATE, count)) + months:
            self._warnings.append(
                f"{count} is read as the trips in its row's hours on one day. If it is a rate, or "
                f"the sum of many days, as {hints[0]} suggests, convert it with demand.scale."
            )

    def _distinct(self, columns: set[str]) -> int:
        """How many of the first rows differ in these columns."""
        rows = pa.table({column: self._sample.as_text(column) for column in columns})
        return len(rows.group_by(list(columns)).aggregate([]))
