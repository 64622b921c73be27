"""Reasons and notes as values: a code, the fields that fill it in, and two wordings.

Code decides by a message's `code`, never by its words. A message's template is filled in by
`str.format`, and can name two kinds of advice, which the shell and Python spell differently:

| in the template               | in the shell                | in Python                  |
|-------------------------------|-----------------------------|----------------------------|
| `{set:columns.bid=NAME}`      | `--set columns.bid=NAME`    | `columns={"bid": "NAME"}`  |
| `{set:'columns.days={name}'}` | `--set 'columns.days=T, d'` | `columns={"days": "T, d"}` |
| `{flag:rates}`                | `--rates`                   | `rates=`                   |

Whatever a user wrote goes into a field, where it is never interpreted.
"""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, LiteralString, Self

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
