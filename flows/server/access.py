"""The secret that keeps other users and web pages out of the servers that jumpcal starts."""

import os
import secrets
import tempfile
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path

from filelock import FileLock
from prefect.settings import (
    PREFECT_API_AUTH_STRING,
    PREFECT_API_URL,
    get_current_settings,
    temporary_settings,
)

from ...config.errors import JumpcalError
from ...config.home import state_folder


@dataclass(frozen=True)
class Server:
    """A Prefect API. Only one that jumpcal started has a `secret`, so no other is sent it."""

    url: str
    secret: str | None = field(default=None, repr=False)

    def in_use(self) -> AbstractContextManager[object]:
        """Point Prefect here. It hands these settings on to workers and to scheduled runs."""
        api = get_current_settings().api
        login = api.auth_string.get_secret_value() if api.auth_string else None
        if api.url == self.url and self.secret in (None, login):
            return nullcontext()  # Prefect would read and check all its settings again
        secret = {PREFECT_API_AUTH_STRING: self.secret} if self.secret else {}
        return temporary_settings({PREFECT_API_URL: self.url} | secret)


def secret_file() -> Path:
    """The file with the login that Prefect's interface asks for, as `user:password`."""
    return state_folder("prefect") / "secret"


def home_secret() -> str:
    """The home's login. It is made on first use and kept, so that a browser stays signed in."""
    path = secret_file()
    try:
        with FileLock(path.with_suffix(".lock")):
            if not (path.exists() and path.read_bytes().strip()):
                write_private(path, f"jumpcal:{secrets.token_urlsafe(32)}\n")
            path.chmod(0o600)
            return path.read_text("ascii").strip()
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", "it is not plain ASCII")
        raise JumpcalError(f"Cannot use {path}: {cause}. Delete it to get a new secret.") from None


def write_private(path: Path, text: str) -> None:
    """Write a file so that it is never half written, or readable by another user."""
    handle, draft = tempfile.mkstemp(dir=path.parent)
    with os.fdopen(handle, "w") as file:
        file.write(text)
    Path(draft).replace(path)
