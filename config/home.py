"""Where all state lives."""

import os
from pathlib import Path

from .errors import JumpcalError


def home() -> Path:
    """`JUMPCAL_HOME` or `~/.jumpcal`, as an absolute path. It may not exist yet."""
    return Path(os.environ.get("JUMPCAL_HOME") or "~/.jumpcal").expanduser().absolute()


def state_folder(*parts: str) -> Path:
    """A folder inside the home, made if need be."""
    folder = home().joinpath(*parts)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise JumpcalError(
            f"Cannot make {folder}: {error.strerror}. Set JUMPCAL_HOME to a folder you can write."
        ) from error
    return folder
