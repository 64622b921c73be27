"""Errors that a user can mend. Their text names the cause and the fix."""

import os
import shlex
from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any, LiteralString, Self

from .messages import Message, for_python, within

__all__ = ["JumpcalError"]


class _CodedError(Exception):
    """An exception whose text is a `Message`. Its methods are no part of the public interface."""

    @classmethod
    def of(cls, code: str, template: LiteralString, /, **fields: Any) -> Self:
        """The error whose text is this `Message`."""
        return cls(Message(code, template, **fields))

    @property
    def message(self) -> Message:
        """The text with its code. An error made from plain text has its class's name as a code."""
        text = self.args[0] if self.args else ""
        if isinstance(text, Message) and text.code:
            return text
        return Message(type(self).__name__, "{text}", text=text)

    @property
    def code(self) -> str:
        """The kind of failure, by which to group errors or decide about them."""
        return self.message.code

    def within(self, place: object) -> Self:
        """A copy whose text starts with the file or symbol that it is about."""
        return self._saying(within(place, self.message))

    def for_python(self) -> Self:
        """A copy whose advice names arguments of `load_market` in place of flags."""
        return self._saying(Message(self.code, "{text}", text=for_python(self.message)))

    def _saying(self, message: Message) -> Self:
        copy = type(self).__new__(type(self), message)  # subclasses differ in their arguments
        vars(copy).update(vars(self))
        return copy


class JumpcalError(_CodedError):
    """A command cannot go on. Shown as one message, with no traceback."""

    exit_code = 2
    transient = False
    """Whether a later try may succeed, with nothing mended."""
    retry_after = 0.0
    """The seconds that the other side asked to be left alone for."""


class InputError(JumpcalError):
    """A file cannot be read, or cannot be read without guessing."""


class NoFiles(InputError):
    """A path stands for no data file, though one may yet arrive."""

    transient = True


class SourceError(JumpcalError):
    """A live source gave no usable reply."""

    exit_code = 1

    def __init__(self, message: str, transient: bool = False, retry_after: float = 0.0) -> None:
        super().__init__(message)
        self.transient, self.retry_after = transient, retry_after


class DatabaseError(JumpcalError):
    """The database cannot be reached, started or used."""

    def __init__(self, message: str, transient: bool = False) -> None:
        super().__init__(message)
        self.transient = transient


class WorkerError(JumpcalError):
    """The workers of a backfill are gone."""

    exit_code = 1


class UnexpectedError(JumpcalError):
    """Stands for an exception whose traceback is in the log."""

    exit_code = 1


def profile_flag(profile: str) -> str:
    """What a command that is given as advice needs in order to reach `profile`."""
    is_implied = profile == "default" and "JUMPCAL_PROFILE" not in os.environ
    return "" if is_implied else f" --profile {shlex.quote(profile)}"


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """Say that `name` is no known `kind`, and name the nearest one that is."""
    choices = sorted(known)
    nearest = get_close_matches(name.lower(), choices, n=1, cutoff=0.0)
    message = f"Unknown {kind} {name!r}."
    if nearest:
        message += f" Did you mean {nearest[0]!r}?"
    if 1 < len(choices) <= 12:
        message += f" Choose from {', '.join(choices)}."
    return message
