import bz2
import csv
import gzip
import io
import lzma
import random
import zipfile

import pandas as pd
import pyarrow as pa
import pytest

from fleetstudy.errors import FleetstudyError
from fleetstudy.files.tables import open_tables, read_table
from fleetstudy.files.text import line_blocks
from fleetstudy.files.values import to_numbers

CLEAN = "Stop Name,Lat,Seats\nCafé,52.125,4\nGare,-3.5,12\nZoo,0.25,1500\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",").replace("1500", "1.500")


def zipped(data):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("export/stops.csv", data)
        archive.writestr("__MACOSX/._stops.csv", b"\0\5")
    return packed.getvalue()


def saved(method, **options):
    out = io.BytesIO()
    getattr(pd.read_csv(io.StringIO(CLEAN)), method)(out, index=False, **options)
    return out.getvalue()


FORMS = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "semicolons": EUROPEAN.encode(),
    "title with commas": ("Stops, all, 2024\n\n" + EUROPEAN).encode(),
    "padded title": ("Stops,,\nMade on,2024-01-01,\n,,\n" + CLEAN).encode(),
    "tabs": CLEAN.replace(",", "\t").encode(),
    "spaces": CLEAN.replace(",", " , ").encode(),
    "blank rows": CLEAN.replace("\n", "\r\n\r\n,,\r\n").encode(),
    "old line ends": CLEAN.replace("\n", "\r").encode(),
    "trailing delimiters": CLEAN.replace("\n", ",,\n").replace("Seats,,", "Seats").encode(),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zstd": pa.compress(CLEAN.encode(), "zstd", asbytes=True),
    "zip": zipped(CLEAN),
    "xlsx": saved("to_excel", startrow=2),
    "parquet": saved("to_parquet"),
}


@pytest.fixture
def file(tmp_path):
    def write(data):
        (tmp_path / "table").write_bytes(data.encode() if isinstance(data, str) else data)
        return tmp_path / "table"

    return write


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_table(file, form):
    table = read_table(file(FORMS[form]))
    assert list(table) == ["stop_name", "lat", "seats"]
    assert table["stop_name"].tolist() == ["Café", "Gare", "Zoo"]
    assert to_numbers(table["lat"]).tolist() == [52.125, -3.5, 0.25]
    assert to_numbers(table["seats"]).tolist() == [4, 12, 1500]


def test_a_cyrillic_code_page_is_recognised(file):
    names = ["Центральный вокзал", "Городская больница", "Новая площадь"]
    text = "Остановка;Номер\n" + "".join(f"{name};1\n" for name in names)
    assert read_table(file(text.encode("cp1251")))["остановка"].tolist() == names


def test_a_header_is_detected_or_declared(file):
    assert list(read_table(file(CLEAN), header=None)) == ["stop_name", "lat", "seats"]
    for header in (None, False):
        table = read_table(file("1;40,5;7\n2;41,5;8\n"), header=header)
        assert table.to_dict("list") == {0: ["1", "2"], 1: ["40,5", "41,5"], 2: ["7", "8"]}


@pytest.mark.parametrize("seed", range(5))
def test_blocks_give_back_what_the_csv_module_wrote(file, monkeypatch, seed):
    monkeypatch.setattr("fleetstudy.files.text.BLOCK_LINES", 7)
    rng = random.Random(seed)
    words = ["plain", "a, b", 'say "hi" now', "two\nlines", "é", ""]
    rows = [[str(i), rng.choice(words), rng.choice(words), str(-i)] for i in range(60)]
    text = io.StringIO()
    csv.writer(text).writerows([["id", "a", "b", "c"], *rows])
    assert read_table(file(text.getvalue())).to_numpy().tolist() == rows


def test_lines_survive_any_split_of_the_bytes():
    data = "é,1\r\n\r\nü,2\r3\n4".encode("utf-16")
    for size in range(1, 9):
        chunks = [data[i : i + size] for i in range(0, len(data), size)]
        blocks = line_blocks("table", chunks, "utf-16", block_bytes=1)
        lines = [line for n, b in blocks for line in enumerate(b.decode().splitlines(), n)]
        assert lines == [(1, "é,1"), (2, ""), (3, "ü,2"), (4, "3"), (5, "4")]


def test_a_stray_quote_swallows_no_rows_and_ragged_rows_are_marked(file):
    text = 'a,b,c\n1,"x,2\n2,y,3\n3,z",4\n4,5\n5,w,6,7\n' + "6,v,7\n" * 20
    (table,) = open_tables(file(text))
    (block,) = (read() for read in table.blocks(["a"]))
    assert block.cells["a"].to_pylist()[:6] == list("123456")
    assert block.rows[block.malformed].tolist() == [5, 6]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "is empty"),
        (b"a,b\n1,2\n1,2\n1,2,3\n", "line 4 has more cells"),
        (b"a,A\n1,2\n", "two columns named a"),
        (b"a,b\n" + b"1" * 1_100_000, "line 2 is longer"),
        (b"a," * 6000 + b"\n", "columns; the limit"),
        (FORMS["gzip"][:-9], "Cannot unpack"),
        (FORMS["xlsx"][:-30], "Cannot unpack"),
        (FORMS["parquet"][:-9], "damaged or unfinished"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "old xls"),
        (bytes(range(256)) * 9, "not a table"),
        (zipped(b"1,2\n" * 500_000), "times its size"),
        (bz2.compress(b"1,2\n" * 500_000), "times its size"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_sound_table_is_refused(file, monkeypatch, data, message):
    monkeypatch.setattr("fleetstudy.files.unpacking.RATIO_APPLIES_FROM_BYTES", 1 << 20)
    with pytest.raises(FleetstudyError, match=message):
        read_table(file(data))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(FleetstudyError, match="absent.csv"):
        read_table(tmp_path / "absent.csv")


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["1,5", "1,234", "1.234,5"], [1.5, 1.234, 1234.5]),
        (["1.5", "1,234", "1,234.5", "1.234"], [1.5, 1234, 1234.5, 1.234]),
        (["1 234 567", "−2", "(3)", "1e3", " 4 "], [1234567, -2, -3, 1000, 4]),
        (["", "n/a", "inf", "1.2.3", None], [-1] * 5),
    ],
)
def test_numbers(cells, numbers):
    assert to_numbers(pd.Series(cells)).fillna(-1).tolist() == numbers


def test_a_comma_that_could_be_either_is_refused(file):
    with pytest.raises(FleetstudyError, match="column b.*1,234"):
        to_numbers(read_table(file("a;b\n1;1,234\n"))["b"])
