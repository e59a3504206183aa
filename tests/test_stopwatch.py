from types import SimpleNamespace

import pytest

from fleetstudy import stopwatch


def test_overlapping_untimed_blocks_are_left_out_once_even_if_they_fail(monkeypatch):
    now = [100.0]
    clocks = SimpleNamespace(perf_counter=lambda: now[0], process_time=lambda: now[0] / 2)
    monkeypatch.setattr(stopwatch, "time", clocks)
    wall, cpu = stopwatch.perf_counter(), stopwatch.process_time()
    now[0] += 1
    with pytest.raises(ValueError), stopwatch.untimed():
        now[0] += 10
        with stopwatch.untimed():
            now[0] += 20
        raise ValueError
    now[0] += 2
    assert stopwatch.perf_counter() - wall == pytest.approx(3)
    assert stopwatch.process_time() - cpu == pytest.approx(1.5)
