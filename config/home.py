"""Where all state lives, and what to do when its disk is full.

Deleting rows takes space too, for Postgres's write-ahead log. So the embedded server keeps a file
of `RESERVE_BYTES` that holds nothing, and gives it up when old days are to be pruned.
"""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from .errors import JumpcalError

RESERVE = "reserve"
"""The file's name, in the embedded server's folder."""
RESERVE_BYTES = 64 << 20
_LEAST_ROOM = 16 << 20  # Postgres extends its write-ahead log by this much at a time
_BLOCK = 1 << 20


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


def is_full(folder: Path, needed: int = _LEAST_ROOM) -> bool:
    """Whether the disk of `folder` has fewer than `needed` bytes free."""
    try:
        usage = shutil.disk_usage(folder)
    except OSError:
        return False
    return usage.total > 0 and usage.free < needed  # some network mounts give no size


def keep_reserve(folder: Path) -> bool:
    """Make the reserve in `folder` if that leaves twice its size free. Says if it is there."""
    file, draft = folder / RESERVE, folder / f"{RESERVE}.new"
    if not file.exists() and not is_full(folder, 3 * RESERVE_BYTES):
        with suppress(OSError):
            with draft.open("wb") as opened:  # zeros take no space on a disk that compresses
                opened.writelines([os.urandom(_BLOCK)] * (RESERVE_BYTES // _BLOCK))
            draft.replace(file)
        draft.unlink(missing_ok=True)
    return file.exists()


def disk_full(place: object) -> str:
    """The message for a full disk. It advises pruning only where pruning can run and will help."""
    fix, prune = "Free some space", "`jumpcal db prune --before DATE`"
    postgres = home() / "postgres"
    if is_full(postgres, RESERVE_BYTES) and not os.environ.get("JUMPCAL_DATABASE_URL"):
        if (postgres / RESERVE).exists():
            fix += f", or remove old quotes with {prune}, for which room is set aside"
        elif (postgres / "data").exists():
            fix = f"Free {RESERVE_BYTES >> 20} MB of it, which {prune} needs in order to free more"
    disk = f"The disk that holds {place}" if place else "A disk"
    return f"{disk} is full. {fix}. Then run the command again: nothing stored is lost."
