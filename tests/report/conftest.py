import os
import shutil

import pytest


@pytest.fixture
def program():
    """The path of a program. Without it the test is skipped, except in CI."""

    def find(*names):
        path = next(filter(None, map(shutil.which, names)), None)
        if path is None:
            give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
            give_up(f"{names[0]} is not on PATH")
        return path

    return find
