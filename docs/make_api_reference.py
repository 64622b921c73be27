"""Write `api.md` from the docstrings of the public names. A test checks that it is current."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

MODULES = (
    "market",
    "engine",
    "analysis",
    "report",
    "flows.daily",
    "flows.backfill",
    "config.errors",
)
PAGE = Path(__file__).with_name("api.md")

_HEAD = """# Python reference

Made from the docstrings by `python docs/make_api_reference.py`. The examples run as tests: those on
`SIM` need `jumpcal demo`, and `chain.csv` is `jumpcal simulate --days 1 --symbol SPX -o chain.csv`.
"""


def public() -> Iterator[tuple[str, str, Any]]:
    """Each public name's module, the name, and what it stands for."""
    for path in MODULES:
        module = import_module(f"jumpcal.{path}")
        for name in sorted(module.__all__, key=lambda name: (name[0].isupper(), name)):
            value = getattr(module, name)
            yield module.__name__, name, getattr(value, "fn", value)


def reference() -> str:
    """The page."""
    parts: dict[str, list[str]] = {}
    for module, name, value in public():
        if name != value.__name__:
            parts[module] += [f"### {name}", f"The first name of `{value.__name__}`."]
            continue
        entry = [f"### {name}", *_described(name, value)]
        for member, inner in vars(value).items() if inspect.isclass(value) else ():
            inner = getattr(inner, "__func__", inner)
            if not member.startswith("_") and _is_explained(inner):
                entry += _described(f"{name}.{member}", inner)
        parts.setdefault(module, [f"## {module}"]).extend(entry)
    return "\n\n".join([_HEAD.strip(), *(text for part in parts.values() for text in part)]) + "\n"


def _is_explained(member: Any) -> bool:
    return hasattr(member, "__get__") and bool(member.__doc__)


def _described(name: str, value: Any) -> list[str]:
    title = f"`{name}{_parameters(value)}`"
    blocks = list(map(_as_markdown, re.split(r"\n\n(?=\S)", inspect.cleandoc(value.__doc__))))
    if inspect.isclass(value):
        return blocks
    return [f"{title}: {blocks[0]}", *blocks[1:]] if "." in name else [title, *blocks]


def _parameters(value: Any) -> str:
    if not inspect.isfunction(value):
        return ""
    bare = [
        each.replace(annotation=each.empty)
        for each in inspect.signature(value).parameters.values()
        if each.name not in ("self", "cls")
    ]
    return str(inspect.Signature(bare))


def _as_markdown(block: str) -> str:
    heading, _, body = block.partition(":\n")
    body = textwrap.dedent(body)
    match heading:
        case "Example":
            return f"```python-repl\n{body}\n```"
        case "Args" | "Attributes" | "Raises":
            return re.sub(r"(?m)^([\w*]+):", r"- `\1`:", body).replace("\n    ", "\n  ")
        case "Returns":
            return f"Returns: {body}"
    return block


if __name__ == "__main__":
    PAGE.write_text(reference(), "utf-8")
