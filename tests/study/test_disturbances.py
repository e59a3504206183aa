"""Whatever goes wrong on the way, a study ends with the tables of an undisturbed run."""

import json
import os
import socket
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from fleetstudy.cli import main
from fleetstudy.errors import FleetstudyError
from fleetstudy.results.audit import audit
from fleetstudy.results.store.folder import Store
from tests.study.commands import (
    FAULTY,
    assert_same_tables,
    command,
    overrides_for,
    process,
    stored,
    study,
    wait_until,
)

GRID = (FAULTY, "fleet.size=10,20,30")


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FAULT_CUES", str(folder))
        assert len(study(folder / "out", *GRID).simulated) == 3
    return folder / "out"


@pytest.fixture
def cues(tmp_path, monkeypatch, undisturbed):
    monkeypatch.setenv("FAULT_CUES", str(tmp_path))
    return tmp_path


def runners(cues, size="*"):
    return {int(path.name.split("-")[-1]) for path in cues.glob(f"running-{size}-*")}


def has_ended(running):
    with suppress(psutil.NoSuchProcess):
        return running.status() == psutil.STATUS_ZOMBIE
    return True


def test_a_killed_workers_task_runs_again(cues, undisturbed):
    (cues / "die-30").touch()
    outcome = study(cues / "out", *GRID, "workers=2")
    assert not outcome.failures
    assert len(runners(cues, 30)) == 2
    assert os.getpid() not in runners(cues)
    assert_same_tables(cues / "out", undisturbed)


def test_a_killed_command_leaves_no_worker_and_resumes(cues, undisturbed):
    (cues / "hang-20").touch()
    with command(cues / "out", *GRID, "workers=2") as running:
        wait_until(lambda: len(stored(cues / "out")) == 2 and runners(cues, 20), running)
        family = [parent := psutil.Process(running.pid), *parent.children(recursive=True)]
        listening = [c for p in family for c in p.net_connections() if c.status == "LISTEN"]
        assert {connection.laddr.ip for connection in listening} == {"127.0.0.1"}
        running.kill()
        wait_until(lambda: all(map(has_ended, family)))
    (cues / "hang-20").unlink()
    outcome = study(cues / "out", *GRID)
    assert (len(outcome.simulated), len(outcome.reused)) == (1, 2)
    assert_same_tables(cues / "out", undisturbed)


LOCAL = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture
def bare(tmp_path):
    """A working directory in which fleetstudy cannot be imported."""
    (tmp_path / "bare").mkdir()
    (tmp_path / "bare" / "fleetstudy.py").write_text("raise ModuleNotFoundError('fleetstudy')")
    return tmp_path / "bare"


@pytest.fixture
def scheduler(bare):
    """The address of a scheduler that has no fleetstudy."""
    contact = bare / "scheduler.json"
    options = (*LOCAL, "--scheduler-file", contact, "--port", 0)
    with process("distributed.cli.dask_scheduler", *options, cwd=bare) as running:
        wait_until(lambda: contact.exists() and contact.read_text().endswith("}"), running)
        yield json.loads(contact.read_text())["address"]


def worker(address, cwd):
    options = (*LOCAL, "--nthreads", 1, "--no-nanny")
    return process("distributed.cli.dask_worker", address, *options, cwd=cwd)


def test_a_scheduler_and_workers_of_their_own(cues, undisturbed, scheduler):
    with worker(scheduler, cues) as first, worker(scheduler, cues) as second:
        outcome = study(cues / "out", *GRID, f"scheduler={scheduler}", "workers=null")
    assert len(outcome.simulated) == 3
    assert runners(cues) <= {first.pid, second.pid}
    assert_same_tables(cues / "out", undisturbed)


def test_a_worker_without_fleetstudy_is_named(tmp_path, scheduler, bare):
    with worker(scheduler, bare):
        outcome = study(tmp_path / "out", f"scheduler={scheduler}")
    assert "Install the same fleetstudy on every worker" in outcome.describe_failures()


def test_a_scheduler_that_is_not_there_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr("fleetstudy.study.cluster.CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        for scheme in ("tcp", "typo"):
            address = f"{scheme}://127.0.0.1:{not_listening.getsockname()[1]}"
            with pytest.raises(FleetstudyError, match=f"scheduler at {address}"):
                study(tmp_path / "out", f"scheduler={address}")


def test_two_commands_on_one_folder_take_turns(cues, undisturbed):
    (cues / "hang-20").touch()
    with command(cues / "out", FAULTY, "fleet.size=10,20") as first:
        wait_until(lambda: runners(cues, 20), first)
        with command(cues / "out", FAULTY, "fleet.size=20,30") as second:
            assert any(b"Waiting for another fleetstudy" in line for line in second.stderr)
            (cues / "hang-20").unlink()
            assert (first.wait(180), second.wait(180)) == (0, 0)
    assert runners(cues, 20) == {first.pid}
    assert_same_tables(cues / "out", undisturbed)
    assert audit(cues / "out").ok


def test_one_failing_scenario_stops_no_other(cues, undisturbed, capsys):
    (cues / "raise-20").touch()
    assert main(["run", "-m", "--no-report", *overrides_for(cues / "out", *GRID)]) == 1
    message = capsys.readouterr().err
    assert "1 of 3 runs failed" in message
    assert "planted fault" in message
    assert "Traceback" not in message
    assert "Traceback" in (cues / "out" / "failures.log").read_text()
    assert len(stored(cues / "out")) == 2
    (cues / "raise-20").unlink()
    assert len(study(cues / "out", *GRID).simulated) == 1
    assert not (cues / "out" / "failures.log").exists()
    assert_same_tables(cues / "out", undisturbed)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_is_named_and_loses_nothing(cues, undisturbed, monkeypatch):
    study(cues / "out", FAULTY, "fleet.size=10")
    new_folder = Store.new_staging_folder

    def folder_on_a_full_disk(store):
        folder = new_folder(store)
        (folder / "legs.parquet").symlink_to("/dev/full")
        return folder

    with monkeypatch.context() as patch:
        patch.setattr(Store, "new_staging_folder", folder_on_a_full_disk)
        with pytest.raises(FleetstudyError, match="disk is full"):
            study(cues / "out", *GRID)
    assert len(study(cues / "out", *GRID).reused) == 1
    assert_same_tables(cues / "out", undisturbed)
