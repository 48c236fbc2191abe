"""Sweeps without the seconds that worker processes take to start. tests/simulation covers those."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from owlbus.simulation.executors import Pool


@contextmanager
def in_this_process(scratch):
    """Replays run on one thread, and are saved in `scratch`."""

    @contextmanager
    def one_thread(workers):
        with ThreadPoolExecutor(1) as executor:
            yield Pool(executor, 1)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("owlbus.simulation.sweep.local_processes", one_thread)
        patch.setattr("owlbus.simulation.saved.folder", lambda: scratch)
        yield
