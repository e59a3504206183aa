"""What the models declare of each setting, whether or not a file in conf/ lists it."""

from collections.abc import Iterator
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel

from fleetstudy.settings.scenario import Settings


def declared_type(key: str) -> Any:
    """The annotation of a dotted key, or None. A method's options are its own class's affair."""
    kind: Any = Settings
    for part in key.split("."):
        if not is_section(kind) or part not in kind.model_fields:
            return None
        kind = kind.model_fields[part].annotation
    return kind


def is_section(kind: Any) -> bool:
    return isinstance(kind, type) and not get_origin(kind) and issubclass(kind, BaseModel)


def is_text(kind: Any) -> bool:
    """Whether 2024 can only be meant as a name."""
    kinds = list(_alternatives(kind))
    return str in kinds and not any(other in kinds for other in (int, float, bool))


def numbers_as_names(value: Any, kind: Any) -> Any:
    """The value, with text in place of each whole number that stands where a name belongs."""
    if type(value) is int:
        return str(value) if is_text(kind) else value
    for option in _alternatives(kind):
        inner = get_args(option)
        if isinstance(value, dict) and is_section(option):
            kinds = {name: field.annotation for name, field in option.model_fields.items()}
            return {key: numbers_as_names(item, kinds.get(key)) for key, item in value.items()}
        if isinstance(value, dict) and get_origin(option) is dict:
            return {
                numbers_as_names(key, inner[0]): numbers_as_names(item, inner[1])
                for key, item in value.items()
            }
        if isinstance(value, list) and get_origin(option) is list:
            return [numbers_as_names(item, inner[0]) for item in value]
    return value


def model_defaults(model: type[BaseModel] = Settings) -> dict[str, Any]:
    """The nested values that stand in for the keys that an older copy of conf/ lacks."""
    optional = {name for name, field in model.model_fields.items() if not field.is_required()}
    defaults = model.model_construct().model_dump(mode="json", include=optional, warnings=False)
    for name, field in model.model_fields.items():
        section: Any = field.annotation
        if name not in optional and is_section(section) and (inner := model_defaults(section)):
            defaults[name] = inner
    return defaults


def _alternatives(kind: Any) -> Iterator[Any]:
    if get_origin(kind) is Annotated:
        yield from _alternatives(get_args(kind)[0])
    elif get_origin(kind) in (Union, UnionType):
        for option in get_args(kind):
            yield from _alternatives(option)
    elif kind is not NoneType:
        yield kind
