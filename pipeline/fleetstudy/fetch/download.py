"""Put a public data set in place: each file verified, and either whole or absent."""

import http.client
import shutil
import ssl
import time
import urllib.error
import urllib.request
import zipfile
import zlib
from collections.abc import Generator
from contextlib import closing
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
from filelock import FileLock
from tqdm import tqdm

from fleetstudy.caching import file_checksum
from fleetstudy.errors import FleetstudyError
from fleetstudy.fetch.catalogue import PublishedFile, data_set
from fleetstudy.files.unpacking import MAX_IN_MEMORY_BYTES, zip_members

MAX_DOWNLOAD_BYTES = 4 << 30
TIMEOUT_S = 60
PAUSES_S = (1.0, 4.0)  # before the second and the third attempt
_BY_HAND = "If you have the files, copy them in with `fleetstudy fetch NAME --from DIR`."


class _Interrupted(Exception):
    """A failure that another attempt may not meet."""


def fetch(name: str, raw_dir: Path = Path("data/raw"), source_dir: Path | None = None) -> Path:
    """Download a data set, or copy it from `source_dir`, and return its folder below `raw_dir`.

    `name` is `manhattan`, `chattanooga`, `paper_week` or `tlc-SERVICE-YYYY-MM`. Sound files that
    are already there are kept. Raises FleetstudyError if a file cannot be had or fails its check.
    """
    folder_name, files = data_set(name)
    folder = Path(raw_dir) / folder_name
    if source_dir is not None and not Path(source_dir).is_dir():
        raise FleetstudyError(f"--from {source_dir} is not a folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / ".fetch.lock"):
            wanted = [file for file in files if _fault(folder / file.path, file)]
            sources = [_find(Path(source_dir), file) if source_dir else None for file in wanted]
            for file, source in zip(wanted, sources, strict=True):
                _install(file, source, folder / file.path)
    except OSError as error:
        raise FleetstudyError(
            f"Cannot put {name} in {folder}: {error}. Check the path and the free space."
        ) from error
    return folder


def _find(folder: Path, file: PublishedFile) -> Path:
    name = Path(file.path).name
    for pattern in (file.path, f"*/{file.path}", name, f"*/{name}"):
        for path in sorted(folder.glob(pattern)):
            return path
    raise FleetstudyError(f"{folder} has no {file.path}. Download it from {file.url}.")


def _install(file: PublishedFile, source: Path | None, target: Path) -> None:
    target.parent.mkdir(exist_ok=True)
    # One name serves under the lock, so a killed fetch leaves nothing that the next does not clear.
    draft = target.with_name(f".{target.name}.part")
    try:
        if source:
            shutil.copyfile(source, draft)
        else:
            _download(file, draft)
        if fault := _fault(draft, file):
            raise FleetstudyError(
                f"{source or file.url} {fault}, so it was not kept. Get the file again; a proxy "
                "or an editor may have changed it."
            )
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _download(file: PublishedFile, draft: Path) -> None:
    for pause in (*PAUSES_S, None):
        try:
            with draft.open("wb") as out, closing(_receive(file)) as chunks:
                return out.writelines(chunks)
        except _Interrupted as error:
            cause = str(error)
        if pause is not None:
            time.sleep(pause)
    raise FleetstudyError(
        f"Cannot download {file.url}: {cause}. Check the connection and run the command again. "
        + _BY_HAND
    )


def _receive(file: PublishedFile) -> Generator[bytes]:
    """The file in chunks. Nothing here touches the disk, so every OSError is the network's."""
    request = urllib.request.Request(file.url, headers={"User-Agent": "fleetstudy"})
    try:
        with urllib.request.urlopen(request, timeout=TIMEOUT_S) as response:
            promised, size = response.length, 0
            with tqdm(
                desc=file.path, total=promised, unit="B", unit_scale=True, disable=None
            ) as bar:
                while chunk := response.read(1 << 18):
                    size += len(chunk)
                    bar.update(len(chunk))
                    if max(size, promised or 0) > MAX_DOWNLOAD_BYTES:
                        raise FleetstudyError(
                            f"{file.url} is larger than the limit of {MAX_DOWNLOAD_BYTES >> 30} GB."
                        )
                    yield chunk
    except (OSError, http.client.HTTPException) as error:
        raise _explained(error, file) from error
    if promised is not None and size < promised:
        raise _Interrupted(f"the transfer stopped after {size:,} of {promised:,} bytes")


def _explained(error: Exception, file: PublishedFile) -> FleetstudyError | _Interrupted:
    if isinstance(error, urllib.error.HTTPError):
        error.close()
        if error.code not in (403, 404):
            return _Interrupted(f"HTTP {error.code}")
        late = "" if file.sha256 else " TLC publishes a month about two months later."
        return FleetstudyError(f"{file.url} is not available (HTTP {error.code}).{late} {_BY_HAND}")
    cause = error.reason if isinstance(error, urllib.error.URLError) else error
    if isinstance(cause, ssl.SSLCertVerificationError):
        return FleetstudyError(
            f"Cannot download {file.url}: its certificate is not trusted ({cause.verify_message}). "
            "Check this machine's clock. If a proxy inspects your traffic, or Python has no root "
            f"certificates, set SSL_CERT_FILE to a file with those to trust. {_BY_HAND}"
        )
    return _Interrupted(str(cause) or type(cause).__name__)


def _fault(path: Path, file: PublishedFile) -> str | None:
    """What is wrong with a copy. Without a checksum to go by, all of it must at least decode."""
    if not path.is_file():
        return "is missing"
    if file.sha256:
        found = file_checksum(path)
        return None if found == file.sha256 else f"has checksum {found}, not {file.sha256}"
    if file.path.endswith(".zip"):
        return None if _is_zipped_shapefile(path) else "is not a whole zipped shapefile"
    return None if _is_parquet(path) else "is not a whole Parquet file"


def _is_zipped_shapefile(path: Path) -> bool:
    try:
        members = zip_members(path, MAX_IN_MEMORY_BYTES)
        with zipfile.ZipFile(path) as archive:
            return archive.testzip() is None and any(name.endswith(".shp") for name in members)
    except FleetstudyError, zipfile.BadZipFile, zlib.error, EOFError:
        return False


def _is_parquet(path: Path) -> bool:
    try:
        with pq.ParquetFile(path, buffer_size=1 << 20, pre_buffer=False) as table:
            return sum(map(len, table.iter_batches())) == table.metadata.num_rows
    except OSError, pa.ArrowException:
        return False
