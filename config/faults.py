"""Exceptions that nobody foresaw: the traceback goes to the log, and one sentence to the user."""

import errno
import os
import tempfile
from contextlib import suppress
from pathlib import Path

from .errors import JumpcalError, UnexpectedError
from .home import disk_full, home, is_full
from .logs import log_file, logger, redacted

_LONGEST_CAUSE = 200


def reported(error: Exception, during: str) -> JumpcalError:
    """Log `error`, and return what the user is told of it."""
    if isinstance(error, JumpcalError):
        if error.__cause__:
            logger.error("%s failed", during, exc_info=error)
        return error
    logger.error("%s failed", during, exc_info=error)
    if refusal := _refused_write(error):
        return JumpcalError(disk_full(refusal.filename or _full_folder()))
    if folder := _full_folder():  # Prefect's server, for one, only says that it failed
        return JumpcalError(disk_full(folder))
    said = " ".join(redacted(str(error)).split())[:_LONGEST_CAUSE].rstrip(".")
    cause = f"{type(error).__name__}: {said}" if said else type(error).__name__
    if os.access(log_file(), os.W_OK):
        return UnexpectedError(f"Unexpected {cause}; the traceback is in {log_file()}.")
    return UnexpectedError(
        f"Unexpected {cause}; {log_file()} cannot be written, but --verbose shows the traceback."
    )


def require_room() -> None:
    """Refuse to start servers in a home that is full, as each would fail in its own way."""
    if is_full(home()):
        raise JumpcalError(disk_full(home()))


def _refused_write(error: BaseException | None) -> OSError | None:
    """The system's "no space" error behind `error`, as libraries wrap it in their own."""
    seen = set()
    while error and id(error) not in seen:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            return error
        seen.add(id(error))
        error = error.__cause__ or error.__context__
    return None


def _full_folder() -> Path | None:
    folders = [home()]
    with suppress(OSError):  # none can be written
        folders.append(Path(tempfile.gettempdir()))
    return next(filter(is_full, folders), None)
