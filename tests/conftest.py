import pytest


@pytest.fixture(scope="session")
def processed(tmp_path_factory):
    """A `processed_dir` that tests share, so that the demo city is prepared once."""
    return tmp_path_factory.mktemp("processed")
