"""A first run shares its compiling, and a later one loads only what it needs."""

import subprocess
import sys
from pathlib import Path

import numba
import pytest
from numba.core.dispatcher import Dispatcher

from fleetstudy.cli import main
from fleetstudy.dispatch.assignment.warm_up import solve_example
from fleetstudy.study import first_run, warm_up
from tests.study.commands import COMPOSER, overrides_for, study


def test_the_second_process_compiles_for_the_types_that_a_run_uses(tmp_path):
    assert solve_example().best.objective == 101  # one trip of two, and one request left out
    warm_up.call_late_kernels()
    assignment = [m for name, m in sys.modules.items() if ".dispatch.assignment." in name]
    members = [member for module in (warm_up, *assignment) for member in vars(module).values()]
    kernels = [member for member in members if isinstance(member, Dispatcher)]
    before = [list(kernel.signatures) for kernel in kernels]
    assert not study(tmp_path / "out", "dispatch=rtv", "fleet.size=40").failures
    assert any(before) and [kernel.signatures for kernel in kernels] == before


@pytest.mark.parametrize(
    ("overrides", "is_stored", "helpers"),
    [
        (["workers=2"], False, 1),
        (["workers=2"], True, 0),
        (["workers=1"], False, 0),
        (["workers=2", "dispatch=insertion"], False, 0),
    ],
)
def test_a_helper_starts_only_if_it_can_help_and_ends_with_the_command(
    monkeypatch, overrides, is_stored, helpers
):
    started, start = [], subprocess.Popen
    monkeypatch.setattr(first_run, "is_stored", lambda kernel: is_stored)
    monkeypatch.setattr(sys, "path", [*sys.path, Path("a notebook's mistake")])
    monkeypatch.setattr(
        subprocess, "Popen", lambda *a, **k: started.append(start(*a, **k)) or started[-1]
    )
    with (
        pytest.raises(KeyboardInterrupt),
        first_run.compiling_as_needed(COMPOSER.scenarios(overrides), quiet=True),
    ):
        raise KeyboardInterrupt
    assert [helper.poll() is None for helper in started] == [False] * helpers


@pytest.mark.parametrize("quiet", [False, True])
def test_compiling_our_kernels_is_announced_once(capsys, quiet):
    ours = [lambda: 1, lambda: 2]
    with first_run.compiling_as_needed(COMPOSER.scenarios(["workers=1"]), quiet):
        numba.njit(lambda: 0)()
        assert not capsys.readouterr().err
        for function in ours:
            function.__module__ = "fleetstudy.units"
            numba.njit(function)()
    assert capsys.readouterr().err.count(first_run.NOTICE) == (not quiet)


def test_after_preparing_kernels_a_small_run_imports_no_solver(tmp_path):
    small = ["dispatch=rtv", "demand.scale=0.1", "rebalance=none"]
    overrides = overrides_for(tmp_path / "out", *small)
    assert main(["prepare", "kernels", *overrides]) == 0
    assert not (tmp_path / "out").exists()
    script = "import sys; from fleetstudy.cli import main; main(); print(*sys.modules)"
    command = [sys.executable, "-c", script, "run", *overrides]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert (tmp_path / "out" / "report.html").exists()
    assert not {"pyomo", "dask", "scipy.optimize"} & set(done.stdout.split())
