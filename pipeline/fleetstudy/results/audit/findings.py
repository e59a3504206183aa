"""What an audit found."""

from dataclasses import dataclass, field

import numpy as np

_EXAMPLES = 3
_PRINTED_BREACHES = 50


@dataclass
class AuditReport:
    """Each breach is one line, `run: [check] what is wrong`, with a count and examples."""

    breaches: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    runs: int = 0
    requests: int = 0
    legs: int = 0

    @property
    def ok(self) -> bool:
        return not self.breaches

    def format(self) -> str:
        verdict = "passed" if self.ok else f"FAILED, breaches: {len(self.breaches):,}"
        lines = self.breaches[:_PRINTED_BREACHES]
        if hidden := len(self.breaches) - len(lines):
            lines.append(f"... and {hidden:,} more")
        scope = f"runs: {self.runs:,}, requests: {self.requests:,}, legs: {self.legs:,}"
        return "\n".join([*lines, *self.notes, f"Audit {verdict} ({scope})."])


@dataclass
class _Rows:
    """The rows that break one rule: how many, and their lowest ids."""

    kind: str
    count: int = 0
    examples: list[int] = field(default_factory=list)

    def __str__(self) -> str:
        return f" ({self.count:,} in all; {self.kind} {', '.join(map(str, self.examples))})"


class Findings:
    """Collects the breaches of one run or file. A fault found in several blocks is one breach."""

    def __init__(self, subject: str) -> None:
        self._subject = subject
        self._faults: dict[tuple[str, str], _Rows | None] = {}

    @property
    def breaches(self) -> list[str]:
        return [
            f"{self._subject}: [{check}] {fault}{rows or ''}"
            for (check, fault), rows in self._faults.items()
            if rows is None or rows.count
        ]

    def add(self, check: str, fault: str) -> None:
        self._faults[check, fault] = None

    def flag(self, check: str, fault: str, wrong: np.ndarray, kind: str, ids: np.ndarray) -> None:
        """Record a breach if any row is `wrong`, naming the first few by their `ids`."""
        # A rule takes its place even while it holds, so the order is the same for any blocks.
        rows = self._faults.get((check, fault)) or _Rows(kind)
        rows.count += int(np.count_nonzero(wrong))
        lowest = np.unique(ids[wrong])[:_EXAMPLES].tolist()
        rows.examples = sorted({*rows.examples, *lowest})[:_EXAMPLES]
        self._faults[check, fault] = rows
