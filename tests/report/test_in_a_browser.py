"""The report as its reader meets it. Any error in the page, or any request, fails a test."""

from types import SimpleNamespace

import pytest

from fleetstudy.report.page import write_report
from tests.browser import eventually
from tests.report.folders import busy_scenario, write_zones

TITLE = "</script><b>Vans</b> & =1+1"
ZONES = {"</script>": "ab", "=1+1 &amp; %{x}": "c", "<b>East</b>": "de"}
METHOD = "<i>mine</i>"
SHOWN = ".side:not([hidden])"


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder, study = tmp_path_factory.mktemp("report"), {"title": TITLE}
    settings = {
        "small": {"count": 300},
        "large": {"count": 600, "size": 8},
        "other": {"count": 200, "dispatch": {"name": METHOD}, "costs": {"currency": "EUR"}},
    }
    requests = {
        name: busy_scenario(folder, name, study=study, **own) for name, own in settings.items()
    }
    write_zones(folder, ZONES)
    return write_report(folder), requests


@pytest.fixture
def report(written, open_page):
    path, requests = written
    return SimpleNamespace(page=open_page(path), requests=requests)


def choose(page, first, second=None):
    options = page.locator("#first option").all_inner_texts()
    numbers = {
        "other" if METHOD in text else "large" if text.startswith("8") else "small": str(number)
        for number, text in enumerate(options)
    }
    page.select_option("#first", numbers[first])
    page.select_option("#second", numbers.get(second, ""))
    page.wait_for_function(
        """() => [...document.querySelectorAll(".plot")].every(
            plot => !plot.clientWidth || plot.querySelector(".cartesianlayer .subplot"))"""
    )


def hourly_plots(page):
    return page.locator(f"#riders {SHOWN} .plot[aria-label$='Requests an hour']")


def compared(page):
    rows = page.eval_on_selector_all(
        "#compared tbody tr", "rows => rows.map(row => [...row.cells].map(c => c.textContent))"
    )
    return {name: values for name, *values in rows}


def tip_at(page, plot, number):
    """Moves the mouse to one of a plot's points, and reads what appears."""
    page.mouse.move(0, 0)  # or the last tip may be read in place of this one
    plot.locator(".hovertext").wait_for(state="detached")
    plot.evaluate("plot => plot.scrollIntoView({block: 'center'})")
    box = plot.locator(".scatterlayer .trace").last.locator(".point").nth(number).bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2 + 3)
    plot.locator(".hovertext").wait_for()
    return plot.locator(".hovertext .line").all_text_contents()


def test_the_chooser_changes_the_figures_to_those_of_the_records(report):
    for name in ("small", "large"):
        choose(report.page, name)
        requests = report.requests[name]
        served = requests["pickup_s"].notna()
        by_hour = served.groupby(requests["request_s"] // 3600)
        plot = hourly_plots(report.page)
        assert plot.evaluate("plot => plot.data[0].y") == by_hour.sum().tolist()
        assert compared(report.page)["Requests served"] == [f"{served.mean():.1%}"]
        heading, count, *_ = tip_at(report.page, plot, 1)
        assert (heading, count) == ("01:00 to 02:00", f"Requests: {by_hour.size()[1]}")


def test_two_scenarios_stand_on_one_scale_with_their_difference(report):
    page = report.page
    choose(page, "small", "large")
    small, large = (report.requests[name]["pickup_s"].notna().mean() for name in ("small", "large"))
    assert compared(page)["Requests served"][2] == f"+{100 * (large - small):.1f} points"
    one, other = hourly_plots(page).evaluate_all("plots => plots.map(p => p.layout.yaxis.range)")
    assert one == other and one[1] > 200
    note = page.inner_text("#comparison-note")
    assert "may be chance" in note and "conditions" not in note

    choose(page, "small", "other")
    assert "differ in their conditions (costs currency)" in page.inner_text("#comparison-note")
    assert compared(page)["Cost per rider (EUR, example rates)"][::2] == ["-", "-"]


def test_names_stay_text(report):
    page = report.page
    choose(page, "other")
    assert page.title() == page.inner_text("h1") == TITLE
    assert METHOD in page.inner_text("#compared thead")
    assert METHOD in "".join(page.locator("#methods .annotation-text").all_text_contents())
    assert "<b>East</b>: " in page.inner_text(f"#worst {SHOWN} dd")
    demand = page.locator(f"{SHOWN} .map .plot").first
    assert [tip_at(page, demand, number)[0] for number in range(3)] == list(ZONES)
    assert {"</script>", "<b>East</b>"} < set(
        demand.locator(".annotation-text").all_text_contents()
    )


def test_every_chart_fits_a_phone_and_then_the_paper(report):
    page = report.page
    widths = """plots => plots.filter(plot => plot.clientWidth).map(
        plot => [plot.clientWidth, plot.querySelector("svg").getBoundingClientRect().width])"""
    choose(page, "small", "large")
    page.set_viewport_size({"width": 390, "height": 800})

    def fitted():
        found = page.eval_on_selector_all(".plot", widths)
        assert len(found) > 20 and all(300 < room == drawn < 390 for room, drawn in found)
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        return found

    on_phone = eventually(fitted)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    on_paper = page.eval_on_selector_all(".plot", widths)
    assert on_paper != on_phone and all(room == drawn <= 680 for room, drawn in on_paper)
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert fitted() == on_phone


def test_two_tables_of_days_are_plain_and_fit_the_paper(tmp_path, open_page, monkeypatch):
    monkeypatch.setattr("fleetstudy.report.page.as_png", lambda chart: b"")
    for day in ("2024-05-06", "2024-05-07"):
        for size in (2, 3):
            busy_scenario(tmp_path, f"a{size}", 20, size, day=day)
    page = open_page(write_report(tmp_path))
    page.select_option("#first", "0")
    page.select_option("#second", "1")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    tables = page.locator(f"#riders {SHOWN} details .scroll")
    assert tables.evaluate_all("all => all.map(t => t.scrollWidth - t.clientWidth)") == [0, 0]
    assert "Average extra time on board" in tables.first.inner_text()
