"""Why a request is refused. The message is written for the person who made it."""


class RefusalError(Exception):
    """The request is understood and cannot be met. Nothing was changed."""


class NotFoundError(RefusalError):
    """There is no such booking, bus, trip or departure."""


class ConflictError(RefusalError):
    """It is too late or too early, or a rule forbids it."""


class InvalidError(RefusalError):
    """A value in the request cannot be used."""
