"""Checksums, content keys, and folders that are built once and then reused."""

import errno
import hashlib
import json
import shutil
from collections.abc import Callable
from pathlib import Path

from filelock import FileLock

from fleetstudy.errors import FleetstudyError

# The underscore makes Parquet readers pass over it.
_MANIFEST = "_checksums.json"


def file_checksum(path: Path) -> str:
    """The SHA-256 of a file, in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def content_key(*parts: object) -> str:
    """A short checksum of values that JSON can hold; dates and paths count as their text."""
    text = json.dumps(parts, sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def cached_folder(target: Path, build: Callable[[Path], None]) -> Path:
    """Return `target`, first filling it by `build(empty_folder)` unless it is there and intact.

    The folder appears whole or not at all. Of several processes that ask at once, one builds
    and the others wait. A folder whose files no longer match their checksums is built again.
    """
    if _is_intact(target):
        return target
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(target.with_name(f".{target.name}.lock")):
            if not _is_intact(target):
                _build_atomically(target, build)
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise FleetstudyError(
                f"The disk is full, so {target} cannot be written. "
                "Free some space, or set processed_dir to a folder on another disk."
            ) from error
        if error.errno in (errno.EACCES, errno.EROFS, errno.ENOTDIR, errno.EEXIST):
            raise FleetstudyError(
                f"Cannot prepare {target}: {error.strerror} ({error.filename}). "
                "Check that path, or set processed_dir to a folder that you may write to."
            ) from error
        raise
    return target


def _build_atomically(target: Path, build: Callable[[Path], None]) -> None:
    # One name serves under the lock, so what a killed build left behind is cleared here.
    draft = target.with_name(f".{target.name}.draft")
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir()
    try:
        build(draft)
        files = sorted(path for path in draft.rglob("*") if path.is_file())
        checksums = {path.relative_to(draft).as_posix(): file_checksum(path) for path in files}
        (draft / _MANIFEST).write_text(json.dumps(checksums, indent=1), encoding="utf-8")
        if target.exists():
            shutil.rmtree(target)
        draft.rename(target)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _is_intact(folder: Path) -> bool:
    try:
        checksums = json.loads((folder / _MANIFEST).read_text(encoding="utf-8"))
        return isinstance(checksums, dict) and all(
            file_checksum(folder / name) == checksum for name, checksum in checksums.items()
        )
    except OSError, ValueError:
        return False
