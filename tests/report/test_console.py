from fleetstudy import load
from fleetstudy.report.console import format_ending
from tests.results.worked import Worked


def test_the_ending_says_when_the_report_has_further_answers(tmp_path):
    endings = []
    for size, wait_s in [(2, 300), (3, 300), (2, 420)]:
        case = Worked(f"{size}_wait{wait_s}")
        case.settings["fleet"]["size"], case.settings["service"]["max_wait_s"] = size, wait_s
        endings.append(format_ending(load(case.write(tmp_path)), None))
    assert "Answer:" in endings[1] and "further" not in endings[1]
    assert "The report has 1 further answer," in endings[2]
