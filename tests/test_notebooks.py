import shutil
from pathlib import Path

import pytest

from fleetstudy.results.metrics.summary import write_summary
from tests.results.worked import Worked

nbclient = pytest.importorskip("nbclient")
nbformat = pytest.importorskip("nbformat")

NOTEBOOKS = Path(__file__).parents[1] / "notebooks"
EXPECTED_TEXT = {
    "1_trade_offs.ipynb": "0.75",
    "2_inside_one_run.ipynb": "vehicles_busy",
    "3_against_the_paper.ipynb": "1 scenarios match one of the paper's 39 rows",
}
SIMULATING = {"4_a_booked_service.ipynb": "The recorded reason", "5_a_roster.ipynb": "shift_start"}


@pytest.fixture(scope="module")
def parquet_only(tmp_path_factory):
    folder = Worked("small").write(tmp_path_factory.mktemp("outputs"))
    as_in_paper = Worked("large")
    as_in_paper.settings["fleet"]["size"] = 1000
    write_summary(as_in_paper.write(folder))
    for other in ("runs", "cache"):
        shutil.rmtree(folder / other)
    return folder


@pytest.mark.parametrize("path", sorted(NOTEBOOKS.glob("*.ipynb")), ids=lambda path: path.stem)
def test_notebook_is_stored_clean_and_runs(path, parquet_only, tmp_path, monkeypatch):
    """Those that simulate nothing need only the Parquet files."""
    notebook = nbformat.read(path, as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    folder = tmp_path if path.name in SIMULATING else parquet_only
    monkeypatch.setenv("FLEETSTUDY_OUTPUT", str(folder))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    client = nbclient.NotebookClient(notebook, timeout=600, startup_timeout=300)
    client.execute(cwd=str(NOTEBOOKS))
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    texts = [output.get("text") or output.data.get("text/plain", "") for output in outputs]
    assert (EXPECTED_TEXT | SIMULATING)[path.name] in "".join(texts)
    assert any("image/png" in output.get("data", {}) for output in outputs)
