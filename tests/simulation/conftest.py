from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import pytest

from owlbus.simulation.executors import Pool
from tests.operations.town import town
from tests.simulation.history import moved


@pytest.fixture(scope="session")
def network():
    return moved(town())


@pytest.fixture
def saved(tmp_path, monkeypatch):
    """An empty folder for saved replays. The compiled code stays where it is."""
    monkeypatch.setattr("owlbus.simulation.saved.folder", lambda: tmp_path / "replays")
    return tmp_path / "replays"


@pytest.fixture
def no_processes(saved, monkeypatch):
    """Sweeps run on a thread. Real processes have their own tests, and take long to start."""
    with ThreadPoolExecutor(1) as thread:
        monkeypatch.setattr("owlbus.simulation.sweep.local_processes", lambda _: nullcontext(Pool(thread, 2)))
        yield
