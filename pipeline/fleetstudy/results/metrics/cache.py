"""Sums that are computed once a run, and kept under `cache/`."""

import hashlib
import json
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from fleetstudy.errors import FleetstudyError
from fleetstudy.fingerprint import source_fingerprint
from fleetstudy.results.store.atomic_write import replace_file
from fleetstudy.results.store.manifests import Run


def cached(run: Run, kind: str, compute: Callable[[Run], Any], *inputs: object) -> Any:
    """`compute(run)`, as JSON holds it, unless the records, `inputs` and code are as last time."""
    origin = [source_fingerprint(compute.__module__), run.manifest["files"], run.days]
    key = json.dumps([*origin, run.hours, run.warm_up_s, inputs], sort_keys=True).encode()
    path = run.folder / "cache" / f"{run.name}.{kind}"
    with suppress(OSError, ValueError):
        seal, body = path.read_bytes().split(b"\n", 1)
        if seal == _seal(key, body):
            return json.loads(body)
    value = compute(run)
    body = json.dumps(value, separators=(",", ":")).encode()
    with suppress(FleetstudyError):  # a read-only folder can still be summarised
        replace_file(path, _seal(key, body) + b"\n" + body)
    return value


def _seal(key: bytes, body: bytes) -> bytes:
    """Changes when the inputs do, and when the cached sums are damaged."""
    return hashlib.sha256(key + body).hexdigest().encode()
