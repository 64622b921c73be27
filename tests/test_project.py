"""The rules of the layout."""

import ast
import re
import tomllib
from collections import Counter
from graphlib import TopologicalSorter

from support.data import ROOT

MAY_IMPORT = {
    "config": set(),
    "engine": set(),
    "migrations": set(),
    "feeds": {"config"},
    "market": {"config", "engine", "feeds"},
    "db": {"config", "migrations", "market"},
    "analysis": {"config", "engine", "feeds", "market", "db"},
    "report": {"config", "engine", "market", "db", "analysis"},
    "tasks": {"config", "engine", "feeds", "market", "db"},
    "flows": {"config", "db", "tasks"},
    "cli": {"config", "engine", "feeds", "market", "db", "analysis", "report", "tasks", "flows"},
}
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())


def module_of(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


SOURCES = {module_of(path): path for top in MAY_IMPORT for path in (ROOT / top).rglob("*.py")}


def imports_of(module):
    """The project's modules that it names, inside functions and for type checking too."""
    package = ["jumpcal", *SOURCES[module].relative_to(ROOT).parts[:-1]]
    for node in ast.walk(ast.parse(SOURCES[module].read_text())):
        if isinstance(node, ast.Import):
            names = [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else []
            inner = node.module.split(".") if node.module else []
            names = [[*base, *inner, alias.name] for alias in node.names]
        else:
            continue
        for top, *name in names:
            if top == "jumpcal":
                yield ".".join(name if ".".join(name) in SOURCES else name[:-1])


def test_imports_point_one_way():
    folders = {
        (module, module.split(".")[0], other.split(".")[0])
        for module in SOURCES
        for other in imports_of(module)
    }
    assert [name for name, own, other in folders if other not in {own, *MAY_IMPORT[own]}] == []


def test_no_two_modules_import_each_other_even_through_a_third():
    graph = {module: set(imports_of(module)) for module in SOURCES}
    assert set(TopologicalSorter(graph).static_order()) == set(SOURCES)


def test_no_import_is_hidden_from_these_rules():
    """A module that is named in a string, or planted in `sys.modules`, is no `import` statement."""
    hidden = re.compile(r"\b(import_module|__import__|spec_from_file_location|sys\.modules)\b")
    assert [module for module, path in SOURCES.items() if hidden.search(path.read_text())] == []


def test_no_folder_holds_much_more_than_a_dozen_files():
    sizes = Counter(path.parent for path in SOURCES.values() if path.stem != "__init__")
    assert [folder for folder, size in sizes.items() if size > 15] == []


def test_the_list_of_packages_is_the_tree():
    tops = {path.parent.name for path in ROOT.glob("*/__init__.py")}
    assert tops == set(MAY_IMPORT)
    folders = {path.parent for top in tops for path in (ROOT / top).rglob("*.py")}
    found = {".".join(["jumpcal", *folder.relative_to(ROOT).parts]) for folder in folders}
    assert set(PROJECT["tool"]["setuptools"]["packages"]) == {"jumpcal", *found}
    assert list(ROOT.glob("*.py")) == []


def test_every_dependency_is_pinned_and_no_pin_holds_an_address():
    pins = (ROOT / "constraints.txt").read_text().lower()
    for requirement in PROJECT["project"]["dependencies"]:
        assert f"\n{re.match(r'[a-z0-9-]+', requirement)[0]}==" in f"\n{pins}"
    assert "://" not in pins
