"""The commands on stored results. A docstring is its command's help, then its examples."""

from argparse import Namespace

from fleetstudy import api
from fleetstudy.cli.status import DONE, FAILED
lazy from fleetstudy.exporting.files import write_export
lazy from fleetstudy.replaying.page import write_replay
lazy from fleetstudy.study.stages import report_stage, tables_stage


def replay(arguments: Namespace) -> int:
    """write replay.html, a page on which the fleet moves

    fleetstudy replay outputs/run  # the busiest hour
    fleetstudy replay outputs/run --scenario 2 --from 7:30 --until 9:00 --to morning.html
    """
    chosen = arguments.scenario, arguments.day, arguments.start, arguments.end
    print(write_replay(arguments.folder, *chosen, arguments.to).format())
    return DONE


def explain(arguments: Namespace) -> int:
    """tell what happened to one request, or give one vehicle's run sheet

    fleetstudy explain outputs/booked --request 17
    fleetstudy explain outputs/booked --vehicle 'Van 1'
    fleetstudy explain outputs/run --scenario 2 --day 2024-03-06 --request request_id=950
    """
    chosen = {name: getattr(arguments, name) for name in ("request", "vehicle", "scenario", "day")}
    print(api.explain(arguments.folder, **chosen))
    return DONE


def export(arguments: Namespace) -> int:
    """write a GeoPackage for GIS, or a workbook for Excel

    fleetstudy export outputs/run --to study.gpkg  # requests, routes, streets, areas
    fleetstudy export outputs/run --to study.xlsx  # summary, hours, costs, roster, run sheets
    fleetstudy export outputs/run --scenario 2 --day 2024-03-06 --to wednesday.xlsx
    """
    print(write_export(arguments.folder, arguments.to, arguments.scenario, arguments.day).format())
    return DONE


def report(arguments: Namespace) -> int:
    """write report.html and figures/ again

    fleetstudy report outputs/run
    """
    print(f"Report: {report_stage(arguments.folder)}")
    return DONE


def tables(arguments: Namespace) -> int:
    """write the summary and tables/ again

    fleetstudy tables outputs/run
    """
    print(f"Tables: {tables_stage(arguments.folder)}")
    return DONE


def audit(arguments: Namespace) -> int:
    """check the records against every promise; exit 1 on a breach

    fleetstudy audit outputs/run
    """
    findings = api.audit(arguments.folder)
    print(findings.format())
    return DONE if findings.ok else FAILED
