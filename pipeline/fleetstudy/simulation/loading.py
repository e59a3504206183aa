"""The method that the settings name, with its options."""

from importlib import import_module

from pydantic import ValidationError

from fleetstudy.errors import FleetstudyError
from fleetstudy.model.charging import ChargingPolicy
from fleetstudy.model.method import Method
from fleetstudy.settings.base import MethodChoice, Section
from fleetstudy.settings.charging import POLICIES
from fleetstudy.settings.scenario import Settings


def load_method[M: Method](
    settings: Settings, group: str, base: type[M]
) -> tuple[type[M], Section]:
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


def load_policy(settings: Settings) -> type[ChargingPolicy]:
    return _import_class("charging", POLICIES[settings.charging.policy], ChargingPolicy)


def _import_class[C](group: str, target: str, base: type[C]) -> type[C]:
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
