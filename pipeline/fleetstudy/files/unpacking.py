"""Open plain, compressed and zipped files alike, by their content rather than their name."""

import bz2
import gzip
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import pyarrow as pa

from fleetstudy.errors import FleetstudyError

MAX_UNPACKED_BYTES = 64 << 30
MAX_IN_MEMORY_BYTES = 2 << 30
MAX_ARCHIVE_MEMBERS = 10_000
# Real tables pack 3 to 30 times. Small files may pack as well as they like.
MAX_PACKING_RATIO = 500
RATIO_APPLIES_FROM_BYTES = 64 << 20
ZIP_MAGIC = b"PK\x03\x04"
_CHUNK_BYTES = 1 << 20
_DECOMPRESSORS: dict[bytes, Callable[[Path], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
    b"\x28\xb5\x2f\xfd": lambda path: pa.input_stream(str(path), compression="zstd"),
}
# zipfile raises RuntimeError for a password, and for a packing method that it lacks.
_DAMAGE = (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


@dataclass(frozen=True)
class Content:
    """The unpacked bytes of a file, or of one member of a zip archive."""

    path: Path
    member: str
    opener: Callable[[], Any]
    packed: bool

    @property
    def name(self) -> str:
        return f"{self.path}:{self.member}" if self.member else str(self.path)

    def chunks(self, limit: int = MAX_UNPACKED_BYTES) -> Iterator[bytes]:
        with _reading(self.name), self.opener() as stream:
            size, packed_size = 0, self.path.stat().st_size
            while chunk := stream.read(_CHUNK_BYTES):
                size += len(chunk)
                if self.packed or limit < MAX_UNPACKED_BYTES:
                    check_unpacked(self.name, size, packed_size, limit)
                yield chunk

    def start(self) -> bytes:
        with _reading(self.name), self.opener() as stream:
            return stream.read(1 << 16)

    def whole(self) -> bytes:
        return b"".join(self.chunks(MAX_IN_MEMORY_BYTES))


def contents(path: Path) -> list[Content]:
    """What a file holds. A workbook, though a zip archive, stays whole."""
    plain = Content(path, "", partial(path.open, "rb"), packed=False)
    start = plain.start()
    for magic, decompress in _DECOMPRESSORS.items():
        if start.startswith(magic):
            return [Content(path, "", partial(decompress, path), packed=True)]
    if not start.startswith(ZIP_MAGIC):
        return [plain]
    members = zip_members(path)
    if "[Content_Types].xml" in members or "META-INF/manifest.xml" in members:
        return [plain]
    return [Content(path, name, partial(_open_member, path, name), True) for name in members]


def zip_members(path: Path, limit: int = MAX_UNPACKED_BYTES) -> list[str]:
    """The files in an archive, hidden ones aside, once its size is known to be within limits."""
    with _reading(str(path)), zipfile.ZipFile(path) as archive:
        check_archive(str(path), archive, path.stat().st_size, limit)
        names = [entry.filename for entry in archive.infolist() if not entry.is_dir()]
    return sorted(
        name
        for name in names
        if not any(part.startswith((".", "__MACOSX")) for part in PurePosixPath(name).parts)
    )


def check_archive(name: str, archive: zipfile.ZipFile, packed_size: int, limit: int) -> None:
    entries = archive.infolist()
    if len(entries) > MAX_ARCHIVE_MEMBERS:
        raise FleetstudyError(
            f"{name} holds {len(entries):,} files; the limit is {MAX_ARCHIVE_MEMBERS:,}. "
            "Unpack the ones that you need."
        )
    check_unpacked(name, sum(entry.file_size for entry in entries), packed_size, limit)


def check_unpacked(name: str, size: int, packed_size: int, limit: int) -> None:
    if size > limit:
        raise FleetstudyError(
            f"{name} holds more than {limit >> 30} GB, the limit for such a file. Split it."
        )
    if size > max(RATIO_APPLIES_FROM_BYTES, MAX_PACKING_RATIO * packed_size):
        raise FleetstudyError(
            f"{name} unpacks to over {MAX_PACKING_RATIO} times its size, which is the limit. "
            "If it is a real table, unpack it first."
        )


@contextmanager
def _open_member(path: Path, name: str) -> Iterator[Any]:
    with zipfile.ZipFile(path) as archive, archive.open(name) as stream:
        yield stream


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        if isinstance(error, OSError) and error.strerror:
            raise FleetstudyError(f"Cannot read {name}: {error.strerror}.") from error
        raise FleetstudyError(
            f"Cannot unpack {name} ({error}). If it is damaged or cut short, copy it again; "
            "otherwise unpack it first."
        ) from error
