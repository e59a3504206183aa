"""Stream an XML file into tables. No DTD or other outside entity is ever loaded."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from xml.parsers import expat

import pandas as pd
import pyarrow as pa

from fleetstudy.errors import FleetstudyError
from fleetstudy.files.unpacking import Content, contents
from fleetstudy.network.limits import (
    MAX_XML_ATTRIBUTES,
    MAX_XML_BYTES,
    MAX_XML_DEPTH,
    MAX_XML_TAG_BYTES,
    check_size,
)

_BLOCK_ROWS = 20_000
_MAX_CELL_LENGTH = 1000  # longer text is a shape or a description, which is never read


class XmlReader:
    """Calls `start` and `end` for each element, by its name without a prefix."""

    def __init__(self, path: Path, format_name: str) -> None:
        self.path, self._format_name = path, format_name
        self.parents: list[str] = []
        self._text = ""

    def start(self, name: str, attributes: dict[str, str]) -> None:
        raise NotImplementedError

    def end(self, name: str, text: str) -> None:
        raise NotImplementedError

    def read(self) -> None:
        parser = _parser(self.path, self._start)
        parser.EndElementHandler, parser.CharacterDataHandler = self._end, self._characters
        size = 0
        try:
            for chunk in _content(self.path).chunks():
                size += len(chunk)
                check_size(self.path, "bytes of XML", size, MAX_XML_BYTES)
                parser.Parse(chunk)
                pending = size - parser.CurrentByteIndex
                check_size(self.path, "bytes in one tag", pending, MAX_XML_TAG_BYTES)
            parser.Parse(b"", True)
        except (expat.ExpatError, LookupError, ValueError) as error:
            raise FleetstudyError(
                f"{self.path} is not readable {self._format_name} ({error}). If it is cut short, "
                "copy it again; otherwise save it again, as UTF-8."
            ) from error

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        name = name.rpartition(":")[2]
        self._text = ""
        self.start(name, attributes)
        self.parents.append(name)
        check_size(self.path, "levels of elements", len(self.parents), MAX_XML_DEPTH)

    def _end(self, _: str) -> None:
        self.end(self.parents.pop(), self._text)

    def _characters(self, text: str) -> None:
        if len(self._text) < 100 * _MAX_CELL_LENGTH:
            self._text += text


class Rows:
    """The rows of a table, packed block by block, so that few Python objects live at once."""

    def __init__(self, path: Path, what: str, limit: int) -> None:
        self._path, self._what, self._limit = path, what, limit
        self._blocks: list[pa.Table] = []
        self._rows: list[dict[str, str]] = []
        self._names: dict[str, None] = {}
        self._count = 0

    def add(self, row: dict[str, str]) -> None:
        self._rows.append(row)
        self._count += 1
        check_size(self._path, self._what, self._count, self._limit)
        if len(self._rows) == _BLOCK_ROWS:
            self._pack()

    def frame(self) -> pd.DataFrame:
        """All rows, numbered from 1. A row has no value for an attribute that it lacks."""
        self._pack()
        table, self._blocks = pa.concat_tables(self._blocks, promote_options="default"), []
        frame = table.to_pandas(types_mapper=lambda _: pd.StringDtype("pyarrow"))
        return frame.set_axis(pd.RangeIndex(1, len(frame) + 1))

    def _pack(self) -> None:
        self._names |= dict.fromkeys(name for row in self._rows for name in row)
        what = f"different attributes of {self._what}"
        check_size(self._path, what, len(self._names), MAX_XML_ATTRIBUTES)
        schema = pa.schema([(name, pa.large_string()) for name in self._names])
        self._blocks.append(pa.Table.from_pylist(self._rows, schema))
        self._rows = []


def cell(text: str) -> str:
    return text.strip()[:_MAX_CELL_LENGTH]


def root_element(path: Path) -> str | None:
    """The name of a file's first element; None if it does not begin as XML."""
    names: list[str] = []
    parser = _parser(path, lambda name, _: names.append(name))
    with suppress(expat.ExpatError, LookupError, ValueError):
        parser.Parse(_content(path).start())
    return names[0].rpartition(":")[2] if names else None


def _content(path: Path) -> Content:
    found = contents(path)
    if len(found) != 1:
        raise FleetstudyError(f"{path} holds {len(found)} files. Unpack the network from it.")
    return found[0]


def _parser(path: Path, start: Callable[[str, dict[str, str]], None]) -> expat.XMLParserType:
    def refuse(name: str, *_: object) -> None:
        raise FleetstudyError(
            f"{path} declares or uses the XML entity {name[:60]}. Entities are never loaded or "
            "expanded: write out its text, and remove the declaration."
        )

    # Expat itself opens nothing: it would ask a handler for an outside entity, and has none.
    parser = expat.ParserCreate()
    parser.SetParamEntityParsing(expat.XML_PARAM_ENTITY_PARSING_NEVER)
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
    parser.StartElementHandler = start
    parser.buffer_text = True
    return parser
