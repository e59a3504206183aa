import errno
import hashlib
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest

from fleetstudy.caching import cached_folder, content_key, file_checksum
from fleetstudy.errors import FleetstudyError


def write_answer(folder):
    (folder / "part").mkdir()
    (folder / "part" / "answer").write_text("42")


def test_checksums_and_keys_follow_content(tmp_path):
    (tmp_path / "file").write_bytes(b"roads")
    assert file_checksum(tmp_path / "file") == hashlib.sha256(b"roads").hexdigest()
    assert content_key({"a": 1, "b": 2}) == content_key({"b": 2, "a": 1})
    assert content_key("ab", "c") != content_key("a", "bc")
    assert content_key(date(2016, 3, 21)) != content_key(date(2016, 3, 22))


def test_of_several_callers_one_builds_and_all_see_the_whole(tmp_path):
    builds = []

    def build(folder):
        builds.append(folder)
        time.sleep(0.1)
        assert not (tmp_path / "entry").exists()
        write_answer(folder)

    def read(_):
        return (cached_folder(tmp_path / "entry", build) / "part" / "answer").read_text()

    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(read, range(4))) == ["42"] * 4
    assert len(builds) == 1


@pytest.mark.parametrize("name", ["part/answer", "_checksums.json"])
@pytest.mark.parametrize("damage", [lambda path: path.write_text("41"), lambda path: path.unlink()])
def test_a_damaged_entry_is_built_again(tmp_path, name, damage):
    entry = cached_folder(tmp_path / "entry", write_answer)
    (entry / "stale").touch()
    damage(entry / name)
    cached_folder(entry, write_answer)
    assert (entry / "part" / "answer").read_text() == "42"
    assert not (entry / "stale").exists()


def test_a_full_disk_is_a_clear_error_that_leaves_nothing_behind(tmp_path):
    def fill_disk(folder):
        write_answer(folder)
        raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(FleetstudyError, match="disk is full"):
        cached_folder(tmp_path / "entry", fill_disk)
    assert not list(tmp_path.rglob("answer"))


def test_a_file_in_place_of_the_folder_is_a_clear_error(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(FleetstudyError, match="processed_dir"):
        cached_folder(tmp_path / "file" / "entry", write_answer)
