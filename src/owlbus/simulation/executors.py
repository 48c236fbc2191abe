"""Where replays run."""

import logging
import re
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import contextmanager
from typing import Any, NamedTuple

from owlbus.model.errors import InputError

CONNECT_TIMEOUT_S = 10
CLUSTER_WINDOW = 1000
# A fleet search has no use for more at one time, and each takes its own memory.
MOST_PROCESSES = 32
# Ends workers that are no longer needed, or whose parent was killed.
IDLE_LIMIT_S = 300
_RESUME = "Run the same command again to resume."
_log = logging.getLogger(__name__)


class Pool(NamedTuple):
    """`window` is the most tasks that it should hold at one time."""

    executor: Executor
    window: int


@contextmanager
def local_processes(workers: int | None) -> Iterator[Pool]:
    """A process for each core, kept a while for the next sweep. A single worker is this process.

    Unlike the standard pool, loky's does not run the caller's script again.
    """
    from joblib.externals.loky import cpu_count, get_reusable_executor

    workers = min(workers or cpu_count(), MOST_PROCESSES)
    if workers == 1:
        yield Pool(_ThisProcess(), 1)
        return
    pool = get_reusable_executor(workers, timeout=IDLE_LIMIT_S, initializer=_leave_ctrl_c_to_the_parent)
    try:
        yield Pool(pool, 2 * workers)  # it cannot be stopped cleanly with more than its own queue holds
    except BaseException as error:
        pool.shutdown(kill_workers=True)
        if isinstance(error, BrokenExecutor):
            raise InputError(f"a worker process was killed, perhaps for want of memory. {_RESUME}") from None
        raise


class _ThisProcess(Executor):
    def submit(self, task: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        done: Future[Any] = Future()
        done.set_result(task(*args, **kwargs))
        return done


@contextmanager
def cluster(address: str) -> Iterator[Pool]:
    """The workers of a Dask scheduler, which gives the task of a lost worker to another."""
    if not re.fullmatch(r"((tcp|tls)://)?[^/\s]+:\d{1,5}", address):
        raise InputError(f"scheduler {address}: give the address that it prints, such as tcp://HOST:8786")
    try:
        from distributed import Client, KilledWorker
        from distributed.client import ClosedClientError
        from distributed.utils import silence_logging_cmgr
    except ImportError:
        raise InputError('a scheduler needs Dask. Install it with: pip install "owlbus[cluster]"') from None
    try:
        client = Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"scheduler {address}: cannot connect: {error}") from None
    with silence_logging_cmgr(logging.CRITICAL), client:  # it logs a traceback for what is explained below
        if not client.nthreads():
            _log.warning("The scheduler has no workers yet; waiting for one.")
        try:
            yield Pool(client.get_executor(pure=False), CLUSTER_WINDOW)
        except (CancelledError, ClosedClientError, KilledWorker, OSError) as error:
            lost = type(error).__name__
            raise InputError(f"scheduler {address}: the work was lost ({lost}). {_RESUME}") from None
        except ModuleNotFoundError as error:
            raise InputError(f"scheduler {address}: {error}. Install owlbus on every machine.") from None


def _leave_ctrl_c_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
