"""Messages name the command line's flags. A caller in Python needs its own spelling of them."""

import json
import re

from ..config import errors

_ASSIGNMENT = re.compile(
    r"""--set\ (?:
        '(?P<quoted>[^=]+=.*?)'(?=[.,;]?(?:\s|$))
        | (?P<bare>decimal=[.,] | [^\s=]+=\S*?(?=[.,;)]*(?:\s|$)))
    )""",
    re.VERBOSE,
)
_NUMBER = re.compile(r"[\d.]*\d|N|LEVEL")
_FLAGS = {
    "--date YYYY-MM-DD": 'date="YYYY-MM-DD"',
    "--from and --to": "date=",
    "--rates": "rates=",
    "--source FILE": "a file or a DataFrame",
    'percent" or decimal': 'percent" or "decimal"',
}


def for_python(message: str) -> str:
    """`--set columns.bid=NAME` as `columns={"bid": "NAME"}`, and so on."""
    message = _ASSIGNMENT.sub(_keyword, errors.for_python(message))
    for flag, argument in _FLAGS.items():
        message = message.replace(flag, argument)
    return message


def _keyword(found: re.Match[str]) -> str:
    key, _, text = (found["quoted"] or found["bare"]).partition("=")
    name, _, inner = key.partition(".")
    if text in ("true", "false"):
        value = text.title()
    else:
        value = text if _NUMBER.fullmatch(text) and name != "columns" else _quoted(text)
    for part in reversed(inner.rsplit(".", 1) if inner else []):  # a symbol may hold a dot
        value = f"{{{_quoted(part)}: {value}}}"
    return f"{name}={value}"


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
