import pytest

from fleetstudy import single_file
from fleetstudy.errors import FleetstudyError
from tests.browser import Tabs

NAMES = ["</script><script>throw 1</script>", "<!--<script>", "</SCRIPT >", "Zürich & \u2028"]


def test_markup_in_data_and_in_scripts_stays_text(tmp_path, open_page):
    (tmp_path / "own.js").write_text('const own = ["<!--<script>", "</SCRIPT>"];')
    scripts = single_file.json_script("names", NAMES) + single_file.file_script(tmp_path / "own.js")
    (tmp_path / "page.html").write_text(f"<!doctype html>{scripts}<p>end</p>")
    page = open_page(tmp_path / "page.html")
    assert page.evaluate("JSON.parse(document.getElementById('names').textContent)") == NAMES
    assert page.evaluate("own") == ["<!--<script>", "</SCRIPT>"]
    assert page.inner_text("body") == "end"


def test_the_browser_notices_errors_and_requests(tmp_path, chromium):
    (tmp_path / "page.html").write_text(
        '<img src="absent.png"><script>console.error("said"); throw Error("thrown")</script>'
    )
    tabs = Tabs(chromium)
    tabs.open(tmp_path / "page.html")
    with pytest.raises(AssertionError):
        tabs.close()
    absent = (tmp_path / "absent.png").as_uri()
    assert {"console: said", "script: thrown", f"request: {absent}"} <= set(tabs.faults)


def test_a_missing_library_is_named(monkeypatch):
    monkeypatch.setattr(single_file, "find_spec", lambda package: None)
    with pytest.raises(FleetstudyError, match="package plotly, which is missing"):
        single_file.library_script("plotly")
