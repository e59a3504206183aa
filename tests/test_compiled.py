"""Compiled code is never stale, wherever it can or cannot be kept."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "pipeline" / "fleetstudy"
KERNEL = "from fleetstudy.compiled import hot\n{}\n@hot\ndef {}():\n    return {}\n"
CALL = "from fleetstudy.caller import outer; print(outer(), len(outer.stats.cache_hits))"


@pytest.mark.parametrize("package_is_writable", [True, False])
def test_an_edited_callee_runs_under_an_unwritable_home(tmp_path, package_is_writable):
    package = tmp_path / "fleetstudy"
    (package / "__pycache__").mkdir(parents=True)
    for name in ("compiled", "fingerprint", "aliases"):
        shutil.copy(PACKAGE / f"{name}.py", package)
    (package / "__init__.py").touch()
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
