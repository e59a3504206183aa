"""Rechecks stored results against every promise.

It reads only stored files, and shares no code with the network, the simulation, the dispatchers
or the summary.
"""

from fleetstudy.results.audit.findings import AuditReport
from fleetstudy.results.audit.procedure import audit

__all__ = ["AuditReport", "audit"]
