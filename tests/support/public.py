"""What a user's program or query can rest on, as plain values that can be frozen and compared."""

import inspect
import re
from dataclasses import is_dataclass
from importlib import import_module

from typer.main import get_command

from support.postgres import query

_SUMS = ("error_buckets", "model_comparison")  # their last bits depend on the order of rows
_VIEW_COLUMNS = """
    SELECT relname, attname, format_type(atttypid, atttypmod)
    FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid
    WHERE relkind = 'v' AND relnamespace = current_schema()::regnamespace AND relname !~ '^jumpcal_'
    ORDER BY relname, attnum
"""


def names(module):
    """Each name that `module` offers, and each public member of its classes, with its signature."""
    found = {}
    for name in getattr(module, "__all__", None) or _own_names(module):
        found |= described(f"{module.__name__}.{name}", getattr(module, name))
    return found


def described(path, value):
    found = {path: signature(value)}
    if inspect.isclass(value) and not issubclass(value, Exception):
        fields = list(value.__dataclass_fields__) if is_dataclass(value) else []
        for member in sorted({*dir(value), *fields}):
            if not member.startswith("_"):
                found[f"{path}.{member}"] = signature(getattr(value, member, None))
    return found


def signature(value):
    """The parameters, each as its name, kind and default; None for what cannot be called."""
    value = getattr(value, "fn", value)  # a flow
    if not (callable(value) and (inspect.isroutine(value) or is_dataclass(value))):
        return None
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(value).parameters.values()
        if not each.name.startswith("_")
    ]


def commands(command=None, path="jumpcal"):
    """Each command's arguments and flags: whether one is required, and its default."""
    command = command or get_command(import_module("jumpcal.cli.main").app)
    found, places = {path: {}}, iter(range(99))
    for each in command.params:
        is_flag = each.param_type_name == "option"
        for name in each.opts if is_flag else [f"argument {next(places)}"]:
            found[path][name] = [each.required, str(each.default)]
    for name, inner in getattr(command, "commands", {}).items():
        found |= commands(inner, f"{path} {name}")
    return found


def settings():
    """Each setting's default, with those of an instrument."""
    module = import_module("jumpcal.config.settings")
    defaults = module.Settings().model_dump(mode="json")
    return defaults | {"instruments": module.Settings().instrument("").model_dump(mode="json")}


def views(engine):
    """Each view's columns and their types, in order."""
    found = {}
    for view, column, kind in query(engine, _VIEW_COLUMNS):
        found.setdefault(view, []).append([column, kind])
    return found


def rows(engine, view, columns):
    """Every row of a view as text, which Postgres writes to the last bit, sorted."""
    with engine.begin() as connection:
        connection.exec_driver_sql("SET LOCAL timezone = 'UTC'; SET LOCAL datestyle = ISO")
        found = connection.exec_driver_sql(f"SELECT row({', '.join(columns)})::text FROM {view}")
        return comparable(view, found.scalars())


def comparable(view, texts):
    if view in _SUMS:
        texts = (re.sub(r"\d+\.\d+", lambda x: f"{float(x[0]):.8g}", text) for text in texts)
    return sorted(texts)


def _own_names(module):
    return [
        name
        for name, value in vars(module).items()
        if not name.startswith("_")
        and not inspect.ismodule(value)
        and (name.isupper() or getattr(value, "__module__", "").startswith(module.__name__))
    ]
