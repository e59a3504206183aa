"""Fleet size, capacity and delay trade-offs for pooled rides."""

from fleetstudy import aliases
from fleetstudy.api import load, run
from fleetstudy.errors import FleetstudyError

__all__ = ["FleetstudyError", "load", "run"]

aliases.install()
