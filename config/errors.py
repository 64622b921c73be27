"""Errors that a user can mend, and the messages in which errors, rejections and notes are told.

A message names the cause and the fix. Code decides by its `code`, never by its words. Its template
is filled in by `str.format`, and can give advice, which the shell and Python spell differently:

| in the template               | in the shell                | in Python                  |
|-------------------------------|-----------------------------|----------------------------|
| `{set:columns.bid=NAME}`      | `--set columns.bid=NAME`    | `columns={"bid": "NAME"}`  |
| `{set:'columns.days={name}'}` | `--set 'columns.days=T, d'` | `columns={"days": "T, d"}` |
| `{flag:rates}`                | `--rates`                   | `rates=`                   |

Whatever a user wrote goes into a field, where it is never interpreted.
"""

import json
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, LiteralString, Self

__all__ = ["JumpcalError"]

_FLAGS = {
    "date": ("--date YYYY-MM-DD", 'date="YYYY-MM-DD"'),
    "range": ("--from and --to", "date="),
    "rates": ("--rates", "rates="),
    "source": ("--source FILE", "a file or a DataFrame"),
}
_NUMBER = re.compile(r"[\d.]*\d|N|LEVEL")


class Message(str):
    """A reason or a note. As a string it is the shell's wording, which is also what is stored.

    An f-string or `+` gives a plain string. To keep both wordings, make it another's field.
    """

    code: str
    template: LiteralString
    fields: dict[str, Any]

    def __new__(cls, code: str, template: LiteralString, /, **fields: Any) -> Self:
        self = super().__new__(cls, template.format(**_SHELL, **fields))
        self.code, self.template, self.fields = code, template, fields
        return self

    def __getnewargs_ex__(self) -> tuple[tuple[str, str], dict[str, Any]]:
        return (self.code, self.template), self.fields


def code_of(text: str | None) -> str:
    """The code of a `Message`. Plain text, such as a message read back from storage, has none."""
    return text.code if isinstance(text, Message) else ""


def for_python(text: Any) -> Any:
    """A `Message` with its advice spelled as arguments of `load_market`; anything else as it is."""
    if not isinstance(text, Message):
        return text
    fields = {name: for_python(value) for name, value in text.fields.items()}
    return text.template.format(**_PYTHON, **fields)


def within(place: object, text: str) -> Message:
    """`text` after the file or symbol that it is about, with the same code."""
    return Message(code_of(text), "{place}: {text}", place=str(place), text=text)


def joined(separator: LiteralString, texts: Iterable[str]) -> Message:
    """`separator.join(texts)`, which keeps each one's wordings and has the first one's code."""
    fields = {f"text_{number}": text for number, text in enumerate(texts)}
    template: Any = separator.join(f"{{{name}}}" for name in fields)
    return Message(code_of(fields.get("text_0")), template, **fields)


def first_few(separator: LiteralString, texts: Sequence[str], things: str = "") -> Message:
    """The first three `texts`, joined, and a count of the rest."""
    more = [f"And {len(texts) - 3} more{things}."] if texts[3:] else []
    return joined(separator, [*texts[:3], *more])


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


@dataclass(frozen=True)
class _Advice:
    """A template's `set` or `flag`, which spells whatever follows its colon."""

    spell: Callable[[str], str]

    def __format__(self, spec: str) -> str:
        return self.spell(spec)


def _keyword(assignment: str) -> str:
    """The assignment `columns.bid=NAME` as the keyword argument `columns={"bid": "NAME"}`."""
    key, _, text = (assignment[1:-1] if assignment[0] == "'" else assignment).partition("=")
    name, _, inner = key.partition(".")
    if name != "columns" and (text in ("true", "false") or _NUMBER.fullmatch(text)):
        value = {"true": "True", "false": "False"}.get(text, text)
    else:
        value = json.dumps(text, ensure_ascii=False)
    for part in reversed(inner.rsplit(".", 1) if inner else []):  # a symbol may hold a dot
        value = f"{{{json.dumps(part, ensure_ascii=False)}: {value}}}"
    return f"{name}={value}"


_SHELL = {"set": _Advice("--set {}".format), "flag": _Advice(lambda name: _FLAGS[name][0])}
_PYTHON = {"set": _Advice(_keyword), "flag": _Advice(lambda name: _FLAGS[name][1])}
