"""Compiled code is never stale, wherever it can or cannot be kept, and none is made in vain."""

import gc
import os
import pickle
import re
import shutil
import subprocess
import sys
import weakref
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import pytest

from fleetstudy.compiled import NEWEST_TRIED_NUMBA, kernel
from fleetstudy.compiler import KernelCompiler
from fleetstudy.model.state import Rules, pickup_of

PACKAGE = Path(__file__).parents[1] / "pipeline" / "fleetstudy"
KERNEL = "from fleetstudy.compiled import hot\n{}\n@hot\ndef {}():\n    return {}\n"
CALL = "from fleetstudy.caller import outer; print(outer(), len(outer.stats.cache_hits))"
# `inner` is too long to inline, and LLVM drops its first argument from the copy in `outer`.
SHARED_HELPER = """
from fleetstudy.compiled import hot
@hot
def inner(unused, x):
{}    return x
@hot
def outer(x):
    return inner(x, x + 1) + inner(x, x + 2)
""".format("    x = (x * x + 1) % 1009\n" * 40)
USERS_KERNEL = """
import sys, numba
from fleetstudy import compiled
if "newer" in sys.argv:
    compiled.NEWEST_TRIED_NUMBA = (0, 0)
from fleetstudy.shared import inner, outer
plain = inner.py_func
assert outer(1) == plain(0, 2) + plain(0, 3)
assert numba.njit(lambda x: inner(5, x) - inner(6, x + 1))(7) == plain(0, 7) - plain(0, 8)
"""


def bare_package(folder):
    """A copy of fleetstudy with nothing but what compiles."""
    package = folder / "fleetstudy"
    (package / "__pycache__").mkdir(parents=True)
    for name in ("compiled", "compiler", "lowering", "fingerprint", "aliases", "stopwatch"):
        shutil.copy(PACKAGE / f"{name}.py", package)
    (package / "__init__.py").touch()
    return package


@pytest.mark.parametrize("package_is_writable", [True, False])
def test_an_edited_callee_runs_under_an_unwritable_home(tmp_path, package_is_writable):
    package = bare_package(tmp_path)
    (package / "caller.py").write_text(
        KERNEL.format("from fleetstudy.callee import inner", "outer", "inner()")
    )
    if not package_is_writable:
        (package / "__pycache__" / "kernels").touch()
    home = package / "__init__.py" / "home"  # not even root can write below a file
    environment = os.environ | {"HOME": str(home), "XDG_CACHE_HOME": "", "NUMBA_CACHE_DIR": ""}

    def call_with_callee_returning(value):
        (package / "callee.py").write_text(KERNEL.format("", "inner", value))
        command = [sys.executable, "-B", "-c", CALL]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert ("Set NUMBA_CACHE_DIR" in done.stderr) != package_is_writable, done.stderr
        return tuple(map(int, done.stdout.split()))

    assert call_with_callee_returning(1) == (1, 0)
    assert call_with_callee_returning(2) == (2, 0)
    assert call_with_callee_returning(2) == (2, package_is_writable)


@pytest.mark.parametrize("numba_is", ["tried", "newer"])
def test_a_users_kernel_may_call_a_helper_that_one_of_ours_holds(tmp_path, numba_is):
    (bare_package(tmp_path) / "shared.py").write_text(SHARED_HELPER)
    command = [sys.executable, "-c", USERS_KERNEL, numba_is]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@kernel
def factorial(n):
    return 1 if n < 2 else n * factorial(n - 1)


def test_a_users_helper_may_call_itself():
    assert kernel(lambda n: factorial(n))(5) == 120


def test_the_pinned_numba_compiles_the_fast_way():
    pin = re.search(r"numba==(\d+)\.(\d+)", (PACKAGE.parents[1] / "requirements.txt").read_text())
    assert tuple(map(int, pin.groups())) <= NEWEST_TRIED_NUMBA


def test_a_helper_is_compiled_for_python_only_when_python_calls_it():
    before = list(pickup_of.signatures)
    assert numba.njit(lambda request: pickup_of(request) + 1)(numba.uint8(4)) == 9
    assert pickup_of.signatures == before
    assert pickup_of(4) == 8


@pytest.mark.parametrize("is_plain", [True, False])
def test_a_kernel_compiles_nothing_of_the_other_kind_of_rules(is_plain):
    plain, timed = numba.njit(lambda: 1), numba.njit(lambda: 2)

    def choose(rules):
        return plain() if rules.is_plain else timed()

    rules = Rules(0, 0, False, not is_plain)._replace(is_plain=is_plain)
    assert numba.njit(pipeline_class=KernelCompiler)(choose)(rules) == (1 if is_plain else 2)
    assert (bool(plain.signatures), bool(timed.signatures)) == (is_plain, not is_plain)


class Pair(NamedTuple):
    first: np.ndarray
    second: np.ndarray


def swapped(pair, spare, turns):
    """Returns, packs and overwrites arguments and their fields."""
    kept, last = pair.first, pair.second
    for _ in range(turns):
        last, spare = spare, last + kept
    return Pair(last, kept), spare, pair


@pytest.fixture(scope="module")
def compiled_swapped():
    return numba.njit(pipeline_class=KernelCompiler)(swapped)


@pytest.mark.parametrize("turns", [0, 1, 3])
def test_arguments_live_as_long_as_a_result_holds_them(compiled_swapped, turns):
    def arguments():
        return Pair(np.arange(3), np.arange(3) * 10), np.full(3, 7), turns

    given = arguments()
    watched = [weakref.ref(array) for array in (*given[0], given[1])]
    result = compiled_swapped(*given)
    del given
    np.testing.assert_equal(result, swapped(*arguments()))
    assert [array() is not None for array in watched] == [True, True, turns < 2]
    del result
    gc.collect()
    assert [array() is None for array in watched] == [True] * 3


def test_numba_is_left_as_it_was_after_a_kernel_fails_to_compile():
    def state():
        return (
            gc.isenabled(),
            numba.types.Function.get_call_type,
            numba.core.codegen.create_pass_builder,
        )

    before = state()
    with pytest.raises(numba.TypingError):
        numba.njit(pipeline_class=KernelCompiler)(lambda x: x.absent)(1)
    assert state() == before


def test_rules_behave_as_a_named_tuple_in_and_out_of_compiled_code():
    timed = Rules(1, 2, limits_rides=True, is_plain=False)
    assert Rules(1, 2, True) == (1, 2, True, True)
    for copy in (pickle.loads(pickle.dumps(timed)), numba.njit(lambda: Rules(1, 2, True, False))()):
        assert copy == timed and type(copy) is type(timed)
    assert numba.njit(lambda rules: rules.is_plain)(timed) is False
