"""From bytes in any usual encoding to blocks of whole UTF-8 lines."""

import codecs
import re
from collections.abc import Iterable, Iterator

import numpy as np

from fleetstudy.errors import FleetstudyError

MAX_LINE_BYTES = 1 << 20
MAX_LINES_A_RECORD = 50
BLOCK_BYTES = 8 << 20
BLOCK_LINES = 250_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a byte-order mark or the zero bytes of UTF-16 give away."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 5 and min(even, odd) < len(start) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def line_blocks(
    name: str, chunks: Iterable[bytes], encoding: str | None, block_bytes: int = BLOCK_BYTES
) -> Iterator[tuple[int, bytes]]:
    """The number of each block's first line, and its lines, each ended by one line feed.

    Without an `encoding`, a line that is not UTF-8 is read in the code page that fits best.
    """
    first_line, pending, code_page = 1, b"", None
    for chunk, last in _gathered(_transcoded(chunks, encoding), block_bytes):
        data = pending + chunk
        # The line feed that belongs to a final carriage return may be in the next chunk.
        held = b"\r" if data.endswith(b"\r") and not last else b""
        if b"\r" in data:
            data = data.removesuffix(held).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if last and (data := data.rstrip(b"\x1a\x00")) and not data.endswith(b"\n"):
            data += b"\n"
        ends = line_ends(data)
        _check_lengths(name, np.diff(ends, prepend=0, append=len(data)), first_line)
        start = 0
        while len(ends) and (start == 0 or last or len(ends) > BLOCK_LINES):
            whole = last and len(ends) <= BLOCK_LINES
            count = len(ends) if whole else _lines_before_cut(data, start, ends[:BLOCK_LINES])
            block = data[start : ends[count - 1]]
            if not block.isascii():
                if not _is_utf8(block):
                    code_page = code_page or _guess_code_page(block)
                    block = b"\n".join(_as_utf8(line, code_page) for line in block.split(b"\n"))
                block = block.replace(codecs.BOM_UTF8, b"")
            yield first_line, block
            first_line, start, ends = first_line + count, int(ends[count - 1]), ends[count:]
        pending = data[start:] + held


def line_ends(data: bytes) -> np.ndarray:
    """The offset just past each line feed."""
    return np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n")) + 1


def _transcoded(chunks: Iterable[bytes], encoding: str | None) -> Iterator[bytes]:
    if encoding is None:
        yield from chunks
        return
    decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
    for chunk in chunks:
        try:
            yield decoder.decode(chunk).encode()
        except UnicodeError as error:
            raise FleetstudyError(f"The text is not {encoding}. Check data.encoding.") from error


def _gathered(chunks: Iterable[bytes], size: int) -> Iterator[tuple[bytes, bool]]:
    """Chunks of at least `size` bytes, and whether each is the last."""
    parts: list[bytes] = []
    held = 0
    for chunk in chunks:
        if held >= size:
            yield b"".join(parts), False
            parts, held = [], 0
        parts.append(chunk)
        held += len(chunk)
    yield b"".join(parts), True


def _check_lengths(name: str, lengths: np.ndarray, first_line: int) -> None:
    if lengths.max() > MAX_LINE_BYTES:
        raise FleetstudyError(
            f"{name}, line {first_line + int(np.argmax(lengths > MAX_LINE_BYTES)):,} is longer "
            f"than the limit of {MAX_LINE_BYTES >> 20} MB. A table has one row on each line."
        )


def _lines_before_cut(data: bytes, start: int, ends: np.ndarray) -> int:
    """All the lines, less any last ones that begin a quoted cell and do not end it."""
    count = len(ends)
    quotes = data.count(b'"', start, ends[-1])
    while quotes % 2 and count > max(1, len(ends) - MAX_LINES_A_RECORD):
        count -= 1
        quotes -= data.count(b'"', ends[count - 1], ends[count])
    return len(ends) if quotes % 2 else count


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _as_utf8(line: bytes, code_page: str) -> bytes:
    if line.isascii() or _is_utf8(line):
        return line
    return line.decode(code_page, errors="replace").encode()


def _guess_code_page(block: bytes) -> str:
    sample = b"\n".join([line for line in block.split(b"\n") if not line.isascii()][:200])
    # Accents come singly among plain letters; other scripts come in runs.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if sum(map(len, runs)) < 1.5 * len(runs):
        return "cp1252"
    from charset_normalizer import from_bytes

    usual = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "big5", "cp1252"]
    words = b" ".join(re.findall(rb"[A-Za-z ]*[\x80-\xff][\x40-\xff ]*", sample))
    best = from_bytes(words, cp_isolation=usual).best()
    return best.encoding if best else "cp1252"
