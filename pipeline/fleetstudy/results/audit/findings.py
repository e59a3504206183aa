"""What an audit found."""

from dataclasses import dataclass, field

import numpy as np

_EXAMPLES = 3
_PRINTED_BREACHES = 50


@dataclass
class AuditReport:
    """Each breach is one line, `unit: [check] what is wrong`, with a count and examples."""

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
class Findings:
    """Collects the breaches of one unit or file."""

    subject: str
    breaches: list[str] = field(default_factory=list)

    def add(self, check: str, fault: str) -> None:
        self.breaches.append(f"{self.subject}: [{check}] {fault}")

    def flag(self, check: str, fault: str, wrong: np.ndarray, kind: str, ids: np.ndarray) -> None:
        """Record a breach if any row is `wrong`, naming the first few by their `ids`."""
        if count := int(np.count_nonzero(wrong)):
            examples = ", ".join(str(name) for name in np.unique(ids[wrong])[:_EXAMPLES])
            self.add(check, f"{fault} ({count:,} in all; {kind} {examples})")
