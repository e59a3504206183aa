"""Import paths that a release offered, and whose modules have moved since."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "fleetstudy.dispatch.base": "fleetstudy.model.dispatcher",
    "fleetstudy.rebalance.base": "fleetstudy.model.rebalancer",
    "fleetstudy.results.fares": "fleetstudy.results.metrics.fares",
    "fleetstudy.simulation.methods": "fleetstudy.model.method",
    "fleetstudy.simulation.state": "fleetstudy.model.state",
    "fleetstudy.study.plan": "fleetstudy.study.planner",
}


class _Aliases(MetaPathFinder, Loader):
    """Gives the very same module under its old name, and imports it only when asked."""

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


def install() -> None:
    sys.meta_path.append(_Aliases())
