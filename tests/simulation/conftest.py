import pytest

from owlbus.operations import Solver, decide
from tests.operations.town import party, situation, town
from tests.simulation.history import moved


@pytest.fixture(scope="session")
def network():
    return moved(town())


@pytest.fixture
def saved(tmp_path, monkeypatch):
    """An empty folder for saved replays. The compiled code stays where it is, and is ready for workers."""
    decide(situation([party("x", seats=4)]), Solver(iterations=1, bound=False), fallback=False)
    monkeypatch.setattr("owlbus.simulation.saved.folder", lambda: tmp_path / "replays")
    return tmp_path / "replays"
