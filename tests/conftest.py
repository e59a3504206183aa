import gc

import pytest

from fleetstudy import typed_once
from tests.browser import chromium, open_page  # noqa: F401

typed_once.CHECKS_EACH_CALL = True


@pytest.fixture(scope="module", autouse=True)
def short_collections():
    """A study collects garbage after a long run; spare it the objects that earlier tests left."""
    gc.collect()
    gc.freeze()


@pytest.fixture(scope="session")
def processed(tmp_path_factory):
    """A `processed_dir` that tests share, so that the demo city is prepared once."""
    return tmp_path_factory.mktemp("processed")


@pytest.fixture(scope="session")
def stored(tmp_path_factory):
    from tests.stored import stored_folders

    return stored_folders(tmp_path_factory.mktemp("stored"))
