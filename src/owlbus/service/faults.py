"""Log a fault without the values that caused it."""

import logging
import traceback

from sqlalchemy.exc import OperationalError

from owlbus.service.store.database import cause_of


def log_fault(log: logging.Logger, what: str, error: BaseException) -> None:
    """An exception's message may quote a passenger's details, so only its type and place are kept."""
    if isinstance(error, OperationalError):
        log.error("%s: database: %s", what, cause_of(error))
    else:
        frames = "".join(traceback.format_tb(error.__traceback__)[-8:]).rstrip()
        log.error("%s: %s\n%s", what, type(error).__name__, frames)
