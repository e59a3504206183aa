import subprocess
import sys
import zipfile
from pathlib import Path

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
