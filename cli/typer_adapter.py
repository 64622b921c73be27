"""Every undocumented use of Typer: help in the usual notation, as `[SYMBOL]...` and `--date DATE`.

Typer documents `cls=`, but neither the formatting methods overridden here nor the attributes of its
parameters. Its own help shows Python's types and puts braces around a required argument. It groups
the commands only through Rich, which makes `--help` half as slow again.

`pyproject.toml` caps Typer at the minor release that `tests/cli/test_help.py` has passed with.
"""

from collections.abc import Iterator
from typing import Any

from typer.core import TyperArgument, TyperCommand, TyperGroup, TyperOption


class Command(TyperCommand):
    """A command whose usage line shows its required options."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        needed = (
            f"{each.opts[0]} {_value(each)}"
            for each in self.params
            if isinstance(each, TyperOption) and each.required
        )
        arguments = (_argument(each) for each in self.params if isinstance(each, TyperArgument))
        return ["[OPTIONS]", *needed, *arguments]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        _write(formatter, _parameter_rows(self.get_params(ctx)))


class Group(TyperGroup):
    """A group that lists its commands under their `rich_help_panel`."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        _write(formatter, self._command_rows())
        _write(formatter, _parameter_rows(self.get_params(ctx)))

    def _command_rows(self) -> Iterator[tuple[str, str, str]]:
        width = max(map(len, self.commands))
        for name, command in self.commands.items():
            section = getattr(command, "rich_help_panel", None) or "Commands"
            yield section, name.ljust(width), command.get_short_help_str(limit=100)


def _write(formatter: Any, rows: Iterator[tuple[str, str, str]]) -> None:
    sections: dict[str, list[tuple[str, str]]] = {}
    for title, term, text in rows:
        sections.setdefault(title, []).append((term, text))
    for title, entries in sections.items():
        with formatter.section(title):
            formatter.write_dl(entries)


def _parameter_rows(parameters: list[Any]) -> Iterator[tuple[str, str, str]]:
    for each in parameters:
        if isinstance(each, TyperArgument):
            yield "Arguments", _argument(each), each.help or ""
    for each in parameters:
        if isinstance(each, TyperOption):
            flags = ", ".join(sorted(each.opts, key=len))
            if each.is_flag:
                yield "Options", flags, each.help or ""
            else:
                yield "Options", f"{flags} {_value(each)}", f"{each.help}{_default(each)}"


def _argument(argument: TyperArgument) -> str:
    name = argument.metavar or argument.opts[0].upper()
    return (name if argument.required else f"[{name}]") + "..." * (argument.nargs != 1)


def _value(option: TyperOption) -> str:
    return option.metavar or option.opts[0].lstrip("-").upper()


def _default(option: TyperOption) -> str:
    value = option.default
    if option.required or value is None:
        return ""
    return f" Default: {value:g}." if isinstance(value, float) else f" Default: {value}."
