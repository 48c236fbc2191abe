"""Where owlbus keeps what it can make again: compiled code and replays."""

import os
from pathlib import Path

from platformdirs import user_cache_path

CACHE_VARIABLE = "OWLBUS_CACHE_DIR"


def cache_folder() -> Path:
    """The folder that the environment names, else the user's cache. It may not exist yet."""
    return Path(os.environ.get(CACHE_VARIABLE) or user_cache_path("owlbus", appauthor=False))
