"""Outside programs that some tests need."""

import os

import pytest


def missing(what):
    """Skip for want of a browser or a server; in CI, which installs them all, fail."""
    if os.environ.get("CI"):
        pytest.fail(f"CI must provide {what}")
    pytest.skip(f"needs {what}")
