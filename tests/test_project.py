"""The rules of the layout."""

import ast
import re
import tomllib
from importlib import import_module

import pytest

from support.data import ROOT

MAY_IMPORT = {
    "config": set(),
    "engine": set(),
    "migrations": set(),
    "feeds": {"config"},
    "db": {"config", "migrations"},
    "analysis": {"config", "engine", "feeds", "db"},
    "report": {"config", "engine", "db", "analysis"},
    "tasks": {"config", "engine", "feeds", "db"},
    "flows": {"config", "db", "tasks"},
    "cli": {"config", "engine", "feeds", "db", "analysis", "report", "tasks", "flows"},
}
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())


def imported_folders(path):
    package = ["jumpcal", *path.relative_to(ROOT).parts[:-1]]
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            names = [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else []
            module = node.module.split(".") if node.module else []
            names = [[*base, *module, alias.name] for alias in node.names]
        else:
            continue
        yield from (name[1] for name in names if name[0] == "jumpcal" and name[1:])


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_point_one_way(folder):
    wrong = {
        (str(path.relative_to(ROOT)), other)
        for path in (ROOT / folder).rglob("*.py")
        for other in imported_folders(path)
        if other not in {folder, *MAY_IMPORT[folder]}
    }
    assert wrong == set()


def test_the_list_of_packages_is_the_tree():
    tops = {path.parent.name for path in ROOT.glob("*/__init__.py")}
    assert tops == set(MAY_IMPORT)
    folders = {path.parent for top in tops for path in (ROOT / top).rglob("*.py")}
    found = {".".join(["jumpcal", *folder.relative_to(ROOT).parts]) for folder in folders}
    assert set(PROJECT["tool"]["setuptools"]["packages"]) == {"jumpcal", *found}
    assert list(ROOT.glob("*.py")) == []


@pytest.mark.parametrize(
    "package", ["engine", "analysis", "report", "flows.daily", "flows.backfill"]
)
def test_every_public_name_exists_and_is_documented(package):
    module = import_module(f"jumpcal.{package}")
    manual = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
    for name in module.__all__:
        assert getattr(module, name).__doc__
        assert re.search(rf"\b{name}\b", manual), name


def test_every_dependency_is_pinned_and_no_pin_holds_an_address():
    pins = (ROOT / "constraints.txt").read_text().lower()
    for requirement in PROJECT["project"]["dependencies"]:
        assert f"\n{re.match(r'[a-z0-9-]+', requirement)[0]}==" in f"\n{pins}"
    assert "://" not in pins
