"""All settings, and their sources: defaults < `jumpcal.toml` < profile < environment < flags."""

import codecs
import os
import re
import shlex
import tomllib
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, Field, ValidationError, field_validator

from .errors import JumpcalError, unknown
from .home import home
from .instruments import KNOWN, Instrument, canonical_symbol
from .operation import Operation
from .profile import RENAMED, Profile, with_current_names
from .reading import Reading

Table = dict[str, Any]

_PREFIX = "JUMPCAL_"


class Settings(Profile, Reading, Operation):
    """Every setting under one flat set of names."""

    profile: str = Field(default="default", min_length=1)
    instruments: dict[str, Instrument] = {}

    @field_validator("instruments")
    @classmethod
    def _upper_case(cls, table: dict[str, Instrument]) -> dict[str, Instrument]:
        return {symbol.upper(): facts for symbol, facts in table.items()}

    def as_profile(self) -> Profile:
        """The settings that decide the numbers, and no others."""
        return Profile.model_validate({name: getattr(self, name) for name in Profile.model_fields})

    def chosen_symbols(self, named: Sequence[str] | None) -> list[str]:
        """Those `named`, else the `symbols` setting: each once, by its canonical name."""
        return list(dict.fromkeys(map(canonical_symbol, named or self.symbols)))

    @property
    def market_calendar(self) -> str:
        """The calendar that times a run of every symbol: that of the first of `symbols`."""
        return self.instrument(next(iter(self.chosen_symbols(None)), "")).calendar

    def instrument(self, symbol: str) -> Instrument:
        """The known facts of `symbol`, overridden by the user's."""
        return KNOWN.get(symbol, Instrument()).overridden_by(self.instruments.get(symbol))


def load_settings(
    profile: str | None = None, assignments: Iterable[str] = (), *, given: Table | None = None
) -> Settings:
    """Merge every source. `assignments` are the texts of `--set`, or `given` has them as values."""
    path = settings_file()
    written = with_current_names(_read_toml(path)) if path else {}
    own_profiles = written.pop("profiles", {})
    flags = _merge(*map(_assignment, assignments), {"profile": profile} if profile else {})
    overrides = _merge(_environment(), with_current_names(given or {}), flags)
    name = str(_merge(written, overrides).get("profile", "default"))

    if not isinstance(own_profiles, dict) or not all(
        isinstance(table, dict) for table in own_profiles.values()
    ):
        raise JumpcalError(f"{path}: write each profile as a table, such as [profiles.mine].")
    own_profiles = {own: with_current_names(table) for own, table in own_profiles.items()}
    for table in (written, *own_profiles.values()):
        _check_keys(table, Settings, f"{path}: ")
    _check_keys(overrides, Settings, "")

    merged = _merge(
        written, shipped_profiles().get(name, {}), own_profiles.get(name, {}), overrides
    )
    try:
        return Settings.model_validate(merged)
    except ValidationError as error:
        raise JumpcalError(" ".join(map(_explain, error.errors()))) from None


def written_settings(profile: str) -> Settings | None:
    """A profile as the settings file has it, if the file locks it by name or as the default."""
    path = settings_file()
    written = with_current_names(_read_toml(path)) if path else {}
    own = with_current_names(written.pop("profiles", {}).get(profile, {}))
    is_default = profile == written.get("profile", "default")
    if not own.get("locked", is_default and written.get("locked")):
        return None
    return Settings.model_validate(_merge(written, shipped_profiles().get(profile, {}), own))


def profile_flag(profile: str) -> str:
    """What a command that is given as advice needs in order to reach `profile`."""
    is_implied = profile == "default" and "JUMPCAL_PROFILE" not in os.environ
    if is_implied and (path := settings_file()):
        is_implied = _read_toml(path).get("profile", profile) == profile
    return "" if is_implied else f" --profile {shlex.quote(profile)}"


def profile_warning(name: str) -> str | None:
    """Any name may label a history, so a near miss of a defined profile only draws a warning."""
    path = settings_file()
    known = [
        "default",
        *shipped_profiles(),
        *(_read_toml(path).get("profiles", {}) if path else ()),
    ]
    if name in known or not (near := get_close_matches(name.lower(), known, n=1, cutoff=0.75)):
        return None
    return (
        f"No profile {name!r} is defined, so it has the default settings. Did you mean {near[0]!r}?"
    )


def environment_name(key: str) -> str:
    """The variable that sets `key`."""
    return _PREFIX + key.strip().upper().replace(".", "__")


def shipped_profiles() -> dict[str, Table]:
    """The profiles that come with the package."""
    return tomllib.loads(Path(__file__).with_name("profiles.toml").read_text("utf-8"))


def settings_file() -> Path | None:
    """`JUMPCAL_CONFIG`, else `jumpcal.toml` in the working folder, else in the home."""
    if named := os.environ.get("JUMPCAL_CONFIG"):
        return Path(named).expanduser().absolute()
    candidates = (Path.cwd() / "jumpcal.toml", home() / "jumpcal.toml")
    return next((path for path in candidates if os.access(path, os.F_OK)), None)


def _read_toml(path: Path) -> Table:
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise JumpcalError(f"Cannot read the settings file {path}: {error.strerror}.") from None
    is_utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    lines = raw.decode("utf-16" if is_utf16 else "utf-8-sig", errors="replace").splitlines()
    try:
        table = tomllib.loads("\n".join(lines))
    except tomllib.TOMLDecodeError as error:
        raise JumpcalError(f"{path} is not valid TOML: {error}.{_pasted(lines, error)}") from None
    except (RecursionError, ValueError):
        raise JumpcalError(f"{path} has a value that is too long or nested too deeply.") from None
    if "\N{REPLACEMENT CHARACTER}" in str(table):  # in a comment it does no harm
        raise JumpcalError(f"{path} is not Unicode text. Save it as UTF-8.")
    return table


def _pasted(lines: list[str], error: tomllib.TOMLDecodeError) -> str:
    """Name a no-break space or a curly quote at the fault, as the eye will not find it."""
    if place := re.search(r"line (\d+), column (\d+)", str(error)):
        found = lines[int(place[1]) - 1][int(place[2]) - 1 :][:1]
        if not found.isascii() and (name := unicodedata.name(found, "")):
            return f" Retype the {name.lower()} there in plain ASCII."
    return ""


def _environment() -> Table:
    """Settings from `JUMPCAL_KEY` and `JUMPCAL_TABLE__KEY`.

    Other programs and Kubernetes set variables under this prefix too, so one that is no
    setting is an error only if it looks like a mistyped one.
    """
    tables = []
    for name, value in sorted(os.environ.items()):
        if name.startswith(_PREFIX) and value:
            path = name.removeprefix(_PREFIX).lower().split("__")
            if get_close_matches(path[0], [*Settings.model_fields, *RENAMED], cutoff=0.8):
                tables.append(with_current_names(_nest(path, value)))
                _check_keys(tables[-1], Settings, f"{name}: ")
    return _merge(*tables)


def _assignment(text: str) -> Table:
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise JumpcalError(f"--set takes key=value, such as --set min_days=14. Got {text!r}.")
    return with_current_names(_nest(key.strip().split("."), value.strip() or None))


def _nest(path: list[str], value: Any) -> Table:
    return {path[0]: _nest(path[1:], value) if path[1:] else value}


def _merge(*tables: Mapping[str, Any]) -> Table:
    merged: Table = {}
    for table in tables:
        for key, value in table.items():
            both_tables = isinstance(value, dict) and isinstance(merged.get(key), dict)
            merged[key] = _merge(merged[key], value) if both_tables else value
    return merged


def _check_keys(table: Any, section: type[BaseModel], where: str) -> None:
    """Refuse a key that `section`, or a section nested in it, does not have."""
    if not isinstance(table, dict):
        return
    for key, value in table.items():
        if key not in section.model_fields:
            raise JumpcalError(where + unknown("setting", key, section.model_fields))
        annotation = section.model_fields[key].annotation
        if _is_section(annotation):
            _check_keys(value, annotation, where)  # pyright: ignore[reportArgumentType]
        elif isinstance(value, dict):
            for inner in filter(_is_section, get_args(annotation)):
                for entry in value.values():
                    _check_keys(entry, inner, where)


def _is_section(annotation: Any) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, BaseModel)


def _explain(problem: Any) -> str:
    key = ".".join(part for part in problem["loc"] if isinstance(part, str))
    cause = problem["msg"].removeprefix("Value error, ")
    if not key:
        return f"Settings conflict: {cause}."
    shown = "" if key == "webhook_url" else f" = {problem['input']!r}"
    return f"Setting {key}{shown}: {cause[0].lower()}{cause[1:]}."
