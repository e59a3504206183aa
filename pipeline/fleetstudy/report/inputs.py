"""What was understood of each input, for the console and the page."""

from fleetstudy.files.account import InputAccount
from fleetstudy.report.text_tables import Shown
from fleetstudy.results.store.manifests import Run


def _topics(account: InputAccount) -> dict[str, list[str]]:
    left_out = sorted(account.left_out.items(), key=lambda item: -item[1])
    reasons = ", ".join(f"{count:,} {reason.replace('_', ' ')}" for reason, count in left_out)
    rows = f"{account.rows_used:,} used, {sum(account.left_out.values()):,} left out"
    topics = {
        "Read": [f"{column}: {meaning}" for column, meaning in account.read.items()],
        "Passed over": [", ".join(account.passed_over)],
        "Rows": [f"{rows} ({reasons})" if reasons else rows],
        "Found": account.facts,
    }
    return {topic: lines for topic, lines in topics.items() if any(lines)}


def _title(account: InputAccount) -> str:
    return f"{account.kind.capitalize()}: {account.source}"


def format_account(account: InputAccount) -> str:
    """Without its warnings, which are printed even when all else is quiet."""
    lines = [_title(account)]
    for topic, entries in _topics(account).items():
        lines += [f"  {'' if n else topic:<13}{entry}" for n, entry in enumerate(entries)]
    # A file's own text must not steer the terminal.
    return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)


def account_tables(run: Run) -> list[Shown]:
    tables = []
    for stored in run.manifest["data"].get("accounts", []):
        account = InputAccount(**stored)
        rows = [
            ["" if number else topic, entry]
            for topic, entries in _topics(account).items()
            for number, entry in enumerate(entries)
        ]
        tables.append(Shown([account.kind.capitalize(), account.source], rows, [True, True]))
    return tables
