from pathlib import Path

from tests.dispatch.sharing import audited_run

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_the_example_runs_by_target_and_by_its_own_settings_file(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLES)
    by_target = ["dispatch=plugin", "dispatch.target=taxi_queue.TaxiQueue", "+dispatch.max_queue=1"]
    audited_run(tmp_path, by_target)
    results = audited_run(tmp_path, "dispatch=taxi_queue", config_dir=EXAMPLES / "conf")
    summary = results.summary.set_index("dispatch")
    assert 0 < summary["served"]["plugin"] < summary["served"]["taxi_queue"]
    assert not summary["shared_rate"].any()
