"""Checksums of a user's own methods, taken without running any of their code."""

import ast
import os
import struct
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import resolve_name
from pathlib import Path

from fleetstudy.caching import content_key
from fleetstudy.errors import FleetstudyError
from fleetstudy.fingerprint import source_fingerprint

_LIBRARIES = [Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")]
_first_seen: dict[str, tuple[object, bytes | None]] = {}  # by module: its import and text


def plug_in_version(module: str) -> str | None:
    """A checksum of a module and of the user's modules that it imports; None if it has no file."""
    sources, borrowed = _sources(module)
    if module not in sources:
        return None
    return content_key(sources, source_fingerprint(*borrowed))


def refuse_edits_since_import(module: str) -> None:
    """Python would run the old text, and its results would be stored as the new text's."""
    for name, text in _sources(module)[0].items():
        if (spec := getattr(sys.modules.get(name), "__spec__", None)) is None:
            continue
        if name not in _first_seen or _first_seen[name][0] is not spec:  # a reload makes a new one
            _first_seen[name] = spec, None if _changed_since_compiled(spec) else text
        if _first_seen[name][1] != text:
            raise FleetstudyError(
                f"The module {name} was edited after Python imported it. Restart Python, or "
                f"reload it and then {module} with importlib.reload."
            )


def _changed_since_compiled(spec: ModuleSpec) -> bool:
    """An import leaves bytecode that names its source's time and size (PEP 552), if it can."""
    if sys.dont_write_bytecode or not isinstance(spec.loader, SourceFileLoader):
        return False
    bytecode, source = Path(spec.cached or ""), Path(spec.loader.path).stat()
    if not (bytecode.is_file() and os.access(bytecode.parent, os.W_OK)):
        return False
    flags, *stamp = struct.unpack("<4x3I", bytecode.read_bytes()[:16].ljust(16))
    return flags == 0 and stamp != [int(source.st_mtime) % 2**32, source.st_size % 2**32]


def _sources(module: str) -> tuple[dict[str, bytes], list[str]]:
    """The texts of the user's modules, and the names of ours that they import."""
    sources: dict[str, bytes] = {}
    package, pending, seen = module.partition(".")[0], [module], set()
    while pending:
        name = pending.pop()
        top = name.partition(".")[0]
        if name in seen:
            continue
        seen.add(name)
        path = None if top == "fleetstudy" else _file_of(name)
        if path and (top == package or not any(map(path.is_relative_to, _LIBRARIES))):
            sources[name] = path.read_bytes()
            parent = name if path.stem == "__init__" else name.rpartition(".")[0]
            pending += [parent, *_imports(sources[name], parent)]
    return sources, sorted(name for name in seen if name.startswith("fleetstudy."))


def _imports(source: bytes, package: str) -> Iterator[str]:
    with suppress(SyntaxError, ValueError, ImportError):  # compiled, or it fails on import anyway
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                parent = resolve_name("." * node.level + (node.module or ""), package)
                yield from [parent, *(f"{parent}.{alias.name}" for alias in node.names)]


def _file_of(module: str) -> Path | None:
    """Unlike importlib's `find_spec`, this imports no package on the way."""
    file = getattr(sys.modules.get(module), "__file__", None)
    top, *parts = module.split(".")
    if not file and top.isidentifier() and top != "__main__":
        specs = (finder.find_spec(top, None) for finder in sys.meta_path)
        spec: ModuleSpec | None = next(filter(None, specs), None)
        for part in parts:
            spec = spec and PathFinder.find_spec(part, list(spec.submodule_search_locations or []))
        file = spec and spec.has_location and spec.origin
    return Path(file) if file and Path(file).is_file() else None
