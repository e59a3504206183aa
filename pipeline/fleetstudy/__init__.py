"""Fleet size, capacity and delay trade-offs for pooled rides."""

from fleetstudy import aliases
from fleetstudy.api import (
    audit,
    explain,
    export,
    export_tables,
    learn,
    load,
    plan,
    replay,
    run,
    size,
)
from fleetstudy.errors import FleetstudyError

__all__ = [
    "FleetstudyError",
    "audit",
    "explain",
    "export",
    "export_tables",
    "learn",
    "load",
    "plan",
    "replay",
    "run",
    "size",
]

aliases.install()
