"""Writing derived files, so that a reader never sees half of one."""

import uuid
from pathlib import Path

import pandas as pd

from fleetstudy.errors import FleetstudyError


def replace_file(path: Path, content: str | bytes) -> None:
    partial = path.with_name(f".{uuid.uuid4().hex}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(content.encode() if isinstance(content, str) else content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise FleetstudyError(
            f"Cannot write {path}: {error.strerror}. Free some space or choose another "
            "output_dir; finished runs are kept."
        ) from error


def replace_parquet(path: Path, frame: pd.DataFrame) -> None:
    replace_file(path, frame.to_parquet(index=False))
