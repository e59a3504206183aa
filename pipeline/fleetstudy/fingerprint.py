"""Checksums of source code, which tell when compiled kernels or stored results are stale."""

import hashlib
import re
from functools import cache
from pathlib import Path

from fleetstudy.aliases import MOVED

_SOURCE_ROOT = Path(__file__).parent.parent
_IMPORT = re.compile(r"^\s*(?:lazy )?from (fleetstudy[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def _source(module: str) -> str | None:
    stem = _SOURCE_ROOT.joinpath(*module.split("."))
    for path in (stem.with_suffix(".py"), stem / "__init__.py"):
        if path.is_file():
            return path.read_text(encoding="utf-8")
    return None


@cache
def _imports(module: str) -> list[str]:
    found = []
    for parent, names in _IMPORT.findall(_source(module) or ""):
        for name in re.findall(r"\w+", names):
            found.append(f"{parent}.{name}" if _source(f"{parent}.{name}") else parent)
    return found


@cache
def source_fingerprint(*modules: str, skip: tuple[str, ...] = ()) -> str:
    """A checksum of fleetstudy modules and all that they reach by `from fleetstudy… import`.

    Modules whose names start with an entry of `skip` are not followed.
    """
    reached: set[str] = set()
    pending = [MOVED.get(module, module) for module in modules]
    while pending:
        module = pending.pop()
        if module not in reached and not module.startswith(skip):
            reached.add(module)
            pending += _imports(module)
    digest = hashlib.sha256()
    for module in sorted(reached):
        digest.update(f"{module}\n{_source(module)}".encode())
    return digest.hexdigest()[:16]
