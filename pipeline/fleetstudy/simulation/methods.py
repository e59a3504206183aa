"""What dispatchers and rebalancing policies have in common, and how settings name them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, TypeVar

import numpy as np
import pandas as pd
from pydantic import ValidationError

from fleetstudy.errors import FleetstudyError
from fleetstudy.network.times import Streets
from fleetstudy.settings.base import MethodChoice, Section
from fleetstudy.settings.scenario import Settings
from fleetstudy.simulation.state import World

if TYPE_CHECKING:
    from fleetstudy.network.prepared import Network


@dataclass(frozen=True)
class Context:
    """What a method knows before its day starts. It holds nothing of that day's demand."""

    settings: Settings
    network: "Network"
    day: date
    midnight: int  # the tick at which the day starts
    other_days: Callable[[], Iterator[pd.DataFrame]]  # their requests, one day at a time

    def random(self, purpose: int) -> np.random.Generator:
        """A generator fixed by the seed, the day and a number of the caller's choice."""
        return np.random.default_rng([self.settings.seed, self.day.toordinal(), purpose])


class View(NamedTuple):
    """The present moment. Requests past the last one in `new` are not yet made: do not look."""

    now: int
    world: World
    streets: Streets
    new: np.ndarray  # requests seen for the first time; any that have already lapsed are not open
    open: np.ndarray  # requests not yet picked up, assigned or not, in rising order
    traffic: str  # changes when the travel times do, and with them what is feasible


class Method:
    """A method is made anew for each day. Request indices hold for that day."""

    Options: ClassVar[type[Section]] = Section
    # Settings that the method cannot honour, each with the only value that it accepts.
    requires: ClassVar[Mapping[str, object]] = {}

    def __init__(self, options: Any, context: Context) -> None:
        self.options = options
        self.context = context

    @classmethod
    def check(cls, options: Any, settings: Settings) -> None:
        """Raise `FleetstudyError` for anything else that rules out a run."""

    def close(self) -> None:
        """Release threads and solvers."""


M = TypeVar("M", bound=Method)


def load_method(settings: Settings, group: str, base: type[M]) -> tuple[type[M], Section]:
    """The class that `settings.<group>` names, with its validated options."""
    choice: MethodChoice = settings.value_of(group)
    method = _import_class(group, choice.target, base)
    try:
        options = method.Options.model_validate(choice.options)
    except ValidationError as error:
        problems = [
            f"{'.'.join(map(str, (group, *problem['loc'])))}: {problem['msg']}"
            for problem in error.errors()
        ]
        known = ", ".join(method.Options.model_fields) or "none"
        raise FleetstudyError(
            f"{'; '.join(problems)}. The options of {group}={choice.name} are: {known}."
        ) from None
    for key, accepted in method.requires.items():
        if settings.value_of(key) != accepted:
            raise FleetstudyError(
                f"{group}={choice.name} cannot honour {key}={settings.value_of(key)}. "
                f"Set {key}={'null' if accepted is None else accepted}, or choose another method."
            )
    method.check(options, settings)
    return method, options


def _import_class(group: str, target: str, base: type[M]) -> type[M]:
    module, _, name = target.rpartition(".")
    try:
        found = getattr(import_module(module), name)
    except (ImportError, AttributeError, ValueError) as error:
        raise FleetstudyError(
            f"{group}.target={target} cannot be imported ({error}). "
            "Write it as module.Class, with the module installed or on PYTHONPATH."
        ) from None
    if not (isinstance(found, type) and issubclass(found, base)):
        raise FleetstudyError(f"{group}.target={target} must be a subclass of {base.__name__}.")
    return found
