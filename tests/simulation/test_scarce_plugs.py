"""Vans that use energy while they stand, and whose queue at one slow plug outlasts their breaks."""

import pytest

import fleetstudy
from fleetstudy.simulation.electric.time_off import TimeOff
from fleetstudy.units import HOUR

SITE, DEPOT = 17, 400
HOURS = ["demand.days=[2024-03-05]", "demand.start_hour=7", "demand.end_hour=10"]


def run(folder, processed, depot, count, shifts, kw, *overrides):
    """Each of the `shifts` is its start and end, and those of its break's window."""
    start = depot or SITE
    (folder / "site.csv").write_text(f"name,node,plugs,kw\nhub,{SITE},1,{kw}\n")
    (folder / "vans.csv").write_text(
        "name,count,start_node,end_node,shift_start,shift_end,break_start,break_end,break_min\n"
        + "".join(f"van,{count},{start},{depot or ''},{shift},30\n" for shift in shifts)
    )
    return fleetstudy.run(
        [*HOURS, "demand.scale=0.01", "service.max_wait_s=900", "charging.policy=threshold"],
        ["fleet.battery_kwh=8", "fleet.kwh_per_km=0.2", "fleet.kwh_per_hour=1.5", *overrides],
        [f"fleet.file={folder / 'vans.csv'}", f"charging.file={folder / 'site.csv'}"],
        **{"output_dir": str(folder / "out"), "processed_dir": str(processed)},
        **{"workers": 1, "report": False, "quiet": True},
    )


def audited(*scenario):
    results = run(*scenario)
    assert fleetstudy.audit(results.folder).breaches == []
    assert results.summary.lowest_charge_share[0] >= 0.1 - 1e-9
    return results


def test_a_van_too_low_to_leave_the_queue_has_its_break_in_it(tmp_path, processed):
    """The first break, for which it leaves, uses up what it could spare."""
    shifts = ["07:00,08:30,07:30,08:00", "08:30,10:00,09:00,09:30"]
    results = audited(tmp_path, processed, None, 4, shifts, 1, "charging.start_share=0.26")
    assert sorted(results.breaks().start_s) == [7.5 * 3600] * 4 + [9 * 3600] * 4
    sessions = results.charges()

    def in_session_at(hour):
        return ((sessions.arrive_s < hour * 3600) & (sessions.end_s > hour * 3600)).sum()

    assert in_session_at(7.75) == 0 and in_session_at(9.25) >= 2


@pytest.mark.parametrize(("count", "kw", "any_at_site"), [(1, 50, False), (6, 3, True)])
def test_a_break_that_ends_the_shift_is_at_the_depot_unless_the_queue_holds_the_van(
    tmp_path, processed, count, kw, any_at_site
):
    shifts = ["07:00,10:00,09:30,10:00"]
    results = audited(tmp_path, processed, DEPOT, count, shifts, kw, "charging.start_share=0.8")
    assert (results.charges().arrive_s < 9.5 * 3600).any()
    assert list(results.breaks().start_s) == [9.5 * 3600] * count
    assert DEPOT in set(results.breaks().node)
    assert (SITE in set(results.breaks().node)) == any_at_site


def test_a_shift_that_passes_in_the_queue_has_no_break(tmp_path, processed):
    shifts = ["07:00,09:00,08:00,08:30", "09:00,10:00,09:15,09:45", "10:00,14:00,11:15,11:45"]
    later = "demand.end_hour=14", "charging.start_share=0.7"
    results = audited(tmp_path, processed, DEPOT, 6, shifts, 1, *later)
    held = results.charges().query("arrive_s < 9 * 3600 and 10 * 3600 < end_s").vehicle_id
    breaks = results.breaks().vehicle_id.value_counts()
    assert len(held) and set(breaks[held]) == {2} and set(breaks.drop(held)) == {3}


def test_the_audit_names_a_break_in_a_session_that_the_van_did_not_need(
    tmp_path, processed, monkeypatch
):
    honest = TimeOff.note_sessions

    def ignoring_the_break(self, view, vehicles, nodes):
        return self._fleet.shift_end[vehicles] - 3600 + 0 * nodes

    def as_if_it_had_to_stay(self, now, vehicles, ends, is_done):
        honest(self, now, vehicles, ends, is_done)
        self.overstays_since[vehicles] = now

    monkeypatch.setattr(TimeOff, "leave_by", ignoring_the_break)
    monkeypatch.setattr(TimeOff, "note_sessions", as_if_it_had_to_stay)
    eager = (
        "demand.end_hour=12",
        "charging.start_share=0.8",
        "charging.below=0.79",
        "charging.up_to=1",
    )
    results = run(tmp_path, processed, DEPOT, 1, ["07:00,12:00,08:00,08:30"], 2, *eager)
    assert "a break lies within a session" in fleetstudy.audit(results.folder).breaches[0]


def test_the_audit_names_a_late_return_from_a_session_that_gave_more_than_the_way_home(
    tmp_path, processed, monkeypatch
):
    def ignoring_the_shift(self, view, vehicles, nodes):
        return self._fleet.shift_end[vehicles] + 10 * HOUR + 0 * nodes

    monkeypatch.setattr(TimeOff, "leave_by", ignoring_the_shift)
    eager = "charging.start_share=0.8", "charging.below=0.5", "charging.up_to=1"
    results = run(tmp_path, processed, DEPOT, 1, ["07:00,10:00,07:00,07:30"], 1, *eager)
    assert results.charges().end_s.max() > 12 * 3600
    assert "not at its depot when its shift ends" in " ".join(
        fleetstudy.audit(results.folder).breaches
    )


def test_a_van_goes_between_two_breaks_that_leave_no_time_for_a_session(tmp_path, processed):
    shifts = ["07:00,08:00,07:15,07:45", "08:00,10:00,08:20,08:50"]
    slow = "charging.start_share=0.5", "charging.plug_in_s=900", "charging.below=0.11"
    results = audited(tmp_path, processed, DEPOT, 1, shifts, 22, *slow)
    assert results.charges().arrive_s.min() < 8.5 * 3600
