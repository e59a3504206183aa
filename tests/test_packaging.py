import inspect
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import fleetstudy
from fleetstudy.model.method import Context
from fleetstudy.results.reading import Results

CHECKOUT = Path(__file__).parents[1]


def test_the_wheel_holds_the_settings_the_launcher_and_every_other_file(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", str(tmp_path)]
    subprocess.run(build, cwd=CHECKOUT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        packed = set(wheel.namelist())
    for folder, prefix in [("conf", "fleetstudy/conf/"), ("pipeline", "")]:
        files = (path for path in (CHECKOUT / folder).rglob("*.*") if path.suffix != ".pyc")
        expected = {prefix + path.relative_to(CHECKOUT / folder).as_posix() for path in files}
        assert expected and expected <= packed


def test_public_signatures_can_be_inspected():
    functions = [getattr(fleetstudy, name) for name in fleetstudy.__all__]
    for function in filter(inspect.isfunction, [*functions, *vars(Results).values()]):
        assert inspect.signature(function).return_annotation is not inspect.Signature.empty
    assert inspect.signature(Context).parameters["network"].annotation.__name__ == "Network"


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
@pytest.mark.parametrize("has_venv", [False, True])
def test_make_names_the_mend_for_an_old_python(tmp_path, has_venv):
    for name in ("Makefile", "pyproject.toml", "requirements.txt"):
        shutil.copy(CHECKOUT / name, tmp_path)
    old = tmp_path / (".venv/bin/python" if has_venv else "python")
    old.parent.mkdir(parents=True, exist_ok=True)
    as_old = "import sys; sys.version_info = (3, 11, 2); exec(sys.argv[2])"
    old.write_text(f'#!/bin/sh\nexec "{sys.executable}" -c "{as_old}" "$@"\n')
    old.chmod(0o755)
    if has_venv:
        (tmp_path / ".venv" / "pyvenv.cfg").touch()
    command = ["make", f"PYTHON={sys.executable if has_venv else old}", "install"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode and "make PYTHON=python3.15" in done.stderr
    assert ("rm -r .venv" in done.stderr) == has_venv == (tmp_path / ".venv").exists()
    assert "pip" not in done.stdout
