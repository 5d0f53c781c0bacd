import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def corpus():
    """The folder of real recordings that CONTRIBUTING.md describes."""
    if not (folder := os.environ.get("ISSCODEC_CORPUS")):
        pytest.skip("set ISSCODEC_CORPUS to a folder of real recordings")
    return Path(folder)
