from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from fleetstudy.demand.reading.times.calendar_faults import stray_days
from fleetstudy.errors import FleetstudyError
from tests.demand.city import BY_NODE, requests_of

NEW_YORK = "America/New_York"


def table(*times):
    return BY_NODE + "".join(f'"{time}",100,101\n' for time in times)


def moments(trips):
    return requests_of(trips)["moment"].tolist()


@pytest.mark.parametrize(
    "pattern",
    [
        "%Y-%m-%dT%H:%M:%S.000",
        "%Y/%m/%d %H:%M:%S",
        "%d/%m/%Y %H:%M:%S",
        "%m/%d/%Y %I:%M:%S %p",
        "%m/%d/%y %H:%M:%S",
        "%d.%m.%Y, %H.%M.%S",
        "%d-%b-%y %H:%M:%S",
        "%A, %B %d, %Y at %I:%M:%S %p",
        "%Y %b %d %I:%M:%S %p",
        "%d%b%Y:%H:%M:%S",
        "%a %b %d %H:%M:%S EST %Y",
        "%Y%m%d%H%M%S",
        "%Y-%m-%d %H:%M:%S-05:00",
    ],
)
def test_spellings_give_back_the_times_that_were_written(prepare, pattern):
    seconds = np.sort(np.random.default_rng(0).integers(0, 4 * 86_400, 30))
    times = [datetime(2024, 2, 27) + timedelta(seconds=int(s)) for s in [0, *seconds]]
    text = table(*(time.strftime(pattern) for time in times))
    assert moments(prepare(text, keep_stray_dates=True)) == list(map(str, times))


def test_an_ambiguous_date_needs_the_setting_or_another_row(prepare):
    with pytest.raises(FleetstudyError, match="03/04/2024.*data.date_order=dmy"):
        prepare(table("03/04/2024 08:00"))
    assert moments(prepare(table("03/04/2024 08:00"), date_order="mdy")) == ["2024-03-04 08:00:00"]
    assert moments(prepare(table("03/04/2024 8:00", "13/04/2024 8:00")))[0] == "2024-04-03 08:00:00"
    assert moments(prepare(table("03.04.2024 08:00"))) == ["2024-04-03 08:00:00"]


def test_the_row_that_settles_the_order_may_come_in_a_later_block(prepare, monkeypatch):
    monkeypatch.setattr("fleetstudy.files.text.BLOCK_LINES", 3)
    trips = prepare(table(*["03/04/2024 08:00"] * 7, *["03/13/2024 08:00"] * 7))
    assert list(map(str, trips.days)) == ["2024-03-04", "2024-03-13"]


def test_chicago_dates_have_the_month_first(prepare):
    trips = prepare("Trip Start Timestamp,origin,destination\n03/04/2024 12:15:00 AM,100,101\n")
    assert moments(trips) == ["2024-03-04 00:15:00"]


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (["13/04/2024 08:00", "04/14/2024 08:00"], "mixes dates"),
        (["16-03-22 08:00"], "data.date_order=ymd"),
        (["2024-03-04"], "without times of day"),
        (["480", "515"], "data.time_unit=min"),
        (["noon"], "data.time_format"),
        (["2024-03-04T08:00:00Z"], "data.timezone"),
        (["2024-03-04T08:00:00+05:30"], "data.timezone"),
        (["1709539200"], "data.timezone"),
    ],
)
def test_what_could_be_misread_is_refused(prepare, times, message):
    with pytest.raises(FleetstudyError, match=message):
        prepare(table(*times))


def test_separate_dates_spreadsheet_days_and_a_given_format(prepare):
    expected = ["2024-03-24 18:00:00"]
    assert moments(prepare("date,time,from,to\n24/03/2024,6:00 PM,100,101\n")) == expected
    assert moments(prepare(table("45375.75"))) == expected
    assert moments(prepare(table("18h on 24|3|2024"), time_format="%Hh on %d|%m|%Y")) == expected


@pytest.mark.parametrize("midnight", ["2024-03-10T05:00Z", "2024-11-03T04:00Z"])
def test_utc_times_follow_the_wall_clock_on_daylight_saving_days(prepare, tmp_path, midnight):
    instants = [datetime.fromisoformat(midnight) + timedelta(minutes=37 * i) for i in range(9)]
    expected = sorted(str(t.astimezone(ZoneInfo(NEW_YORK)).replace(tzinfo=None)) for t in instants)
    for spell in (datetime.isoformat, datetime.timestamp, lambda t: int(t.timestamp() * 1000)):
        assert moments(prepare(table(*map(spell, instants)), timezone=NEW_YORK)) == expected
    plain = table(*(t.astimezone(UTC).replace(tzinfo=None) for t in instants))
    assert moments(prepare(plain, timezone=NEW_YORK, source_timezone="UTC")) == expected
    local = pd.to_datetime(instants).tz_convert(NEW_YORK).as_unit("ns")
    pd.DataFrame({"time": local, "from": 100, "to": 101}).to_parquet(tmp_path / "a.parquet")
    assert moments(prepare(tmp_path / "a.parquet")) == expected


@pytest.mark.parametrize("step", [60, 900])
def test_rounded_times_are_spread_evenly_over_their_interval(prepare, step):
    starts = np.repeat(8 * 3600 + step * np.arange(5), 200)
    text = table(*(datetime(2024, 3, 4) + timedelta(seconds=int(s)) for s in starts))
    spread = requests_of(prepare(text))["request_s"].to_numpy()
    assert (spread // step * step == starts).all()
    assert np.histogram(spread % step, 4, (0, step))[0].min() > 200
    assert (requests_of(prepare(text, time_step_s=0))["request_s"] == starts).all()


@pytest.mark.parametrize(
    ("counts", "strays"),
    [
        ({0: 2, 1: 3000, 2: 150, 3: 3000, 4: 5}, {0, 4}),
        ({0: 2, 14: 18}, {0}),
        ({-4000: 1} | dict.fromkeys(range(20), 1), {-4000}),
        ({0: 500, 365: 400}, set()),
        ({0: 1, 3: 4, 9: 2}, set()),
    ],
)
def test_stray_days(counts, strays):
    assert stray_days(counts) == strays
