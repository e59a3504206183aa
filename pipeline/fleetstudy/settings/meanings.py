"""What each setting means. The comments in conf/ are the one source."""

import re
from collections.abc import Iterator, Mapping
from math import inf
from textwrap import wrap
from typing import Any

import yaml

_QUOTED = r""""(?:[^"\\]|\\.)*"|'[^']*'"""
_SETTING = re.compile(rf"( *)(\w[\w.-]*):(?: (?:{_QUOTED}|[^#]|(?<! )#)*)?(?:(?<= )#(.*))?")
_WIDTH, _COMMENT_COLUMN = 100, 34


def meanings_in(text: str, section: str = "") -> dict[str, str]:
    """By dotted key, the comments of a settings file whose keys lie under `section`.

    A setting has the comment beside it, which may go on below, or else the comment above it or
    above the bare settings that it follows. The comment that opens the file is the section's.
    """
    meanings: dict[str, list[str]] = {}
    parents: list[tuple[int, str]] = []
    comment = meanings[section] = []  # the one that a line of comment alone would continue
    above: list[str] = []
    key = None
    for line in text.splitlines():
        if setting := _SETTING.fullmatch(line.rstrip()):
            depth = len(setting[1])
            parents = [*(parent for parent in parents if parent[0] < depth), (depth, setting[2])]
            key = ".".join(filter(None, [section, *(name for _, name in parents)]))
            above = [] if setting[3] else above
            comment = meanings[key] = [setting[3]] if setting[3] else list(above)
        elif line.lstrip().startswith("#") and "@package" not in line:
            starts_anew = key and line.index("#") <= parents[-1][0] and comment is not above
            if starts_anew:
                comment = above = []
            comment.append(line.partition("#")[2])
        elif not line.strip():
            above = []
    return {key: " ".join(" ".join(lines).split()) for key, lines in meanings.items() if lines}


def commented_yaml(values: Mapping[str, Any], meanings: Mapping[str, str]) -> str:
    """YAML of nested settings, each with its meaning beside it."""
    return "".join(f"{line}\n" for line in _lines(values, meanings, ())).lstrip("\n")


def _lines(
    values: Mapping[str, Any], meanings: Mapping[str, str], path: tuple[str, ...]
) -> Iterator[str]:
    after_table = False
    for key, value in values.items():
        is_table = isinstance(value, dict) and bool(value)
        if not path and (is_table or after_table):
            yield ""
        after_table = is_table
        line = f"{'  ' * len(path)}{_on_one_line(key)}:"
        line += "" if is_table else f" {_on_one_line(value)}"
        meaning = meanings.get(".".join([*path, str(key)]), "")
        first, *others = wrap(meaning, _WIDTH - _COMMENT_COLUMN - 2, break_on_hyphens=False) or [""]
        yield f"{line:<{_COMMENT_COLUMN - 2}}  # {first}" if first else line
        yield from (f"{'':<{_COMMENT_COLUMN}}# {rest}" for rest in others)
        if is_table:
            yield from _lines(value, meanings, (*path, str(key)))


class _OneLineDumper(yaml.SafeDumper):
    def represent_scalar(self, tag: str, value: Any, style: str | None = None) -> yaml.ScalarNode:
        return super().represent_scalar(tag, value, style if value.isprintable() else '"')


def _on_one_line(value: Any) -> str:
    listed = yaml.dump(
        [value], None, _OneLineDumper, default_flow_style=True, width=inf, sort_keys=False
    )
    return listed.strip()[1:-1]
