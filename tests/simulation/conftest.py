import pytest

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
    """Sweeps run in this process. Real workers have their own tests, and take long to start."""
    monkeypatch.setattr("owlbus.simulation.executors.MOST_PROCESSES", 1)
