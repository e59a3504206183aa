"""What the page calls each scenario."""

from collections import Counter

from fleetstudy.report.phrases import scenario_name
from fleetstudy.report.questions import Study
from fleetstudy.report.roster import Plan
from fleetstudy.results.plans import KINDS


def names_of(study: Study, plan: Plan | None) -> dict[str, str]:
    """By group. No two are alike."""
    tried = zip(plan.tried["scenario"], plan.tried["kind"], strict=True) if plan else []
    kinds = {scenario: f"{KINDS[kind]}: " for scenario, kind in tried}
    names = {
        row["group"]: kinds.get(row["scenario"], "") + scenario_name(study, row)
        for row in study.rows
    }
    counts, seen = Counter(names.values()), Counter[str]()
    for group, name in names.items():
        if counts[name] > 1:
            seen[name] += 1
            names[group] = f"{name} (variant {seen[name]})"
    return names
