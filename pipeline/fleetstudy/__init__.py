"""Fleet size, capacity and delay trade-offs for pooled rides."""

from fleetstudy import aliases
from fleetstudy.api import audit, load, plan, run, size
from fleetstudy.errors import FleetstudyError

__all__ = ["FleetstudyError", "audit", "load", "plan", "run", "size"]

aliases.install()
