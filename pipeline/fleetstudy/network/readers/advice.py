"""Settings, written so that they can be pasted into a shell."""

import re
from collections.abc import Iterable, Mapping

_NOT_TEXT_TO_HYDRA = ("null", "true", "false", "inf", "nan")


def naming(columns: Mapping[str, str]) -> str:
    """The overrides that give each role its column."""
    pairs = columns.items()
    return " ".join(_for_shell(f"network.columns.{role}={_quoted(name)}") for role, name in pairs)


def listing(key: str, names: Iterable[str]) -> str:
    """The override that sets a list under `network`."""
    return _for_shell(f"network.{key}=[{','.join(map(_quoted, dict.fromkeys(names)))}]")


def _quoted(name: str) -> str:
    is_word = re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII)
    is_plain = is_word and name.lower() not in _NOT_TEXT_TO_HYDRA
    # Names are matched without their punctuation, so none of it has to survive the shell.
    return name if is_plain else "'" + re.sub(r"\W", "_", name) + "'"


def _for_shell(override: str) -> str:
    # To zsh, bare brackets are a pattern of file names, and one that fits none is an error.
    return f'"{override}"' if "'" in override or "[" in override else override
