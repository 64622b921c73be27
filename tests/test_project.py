"""The rules of the layout."""

import ast
import re
import tomllib
from collections import Counter, defaultdict
from graphlib import TopologicalSorter

import pytest

from support.data import ROOT

MAY_IMPORT = {
    "config": set(),
    "engine": set(),
    "migrations": set(),
    "feeds": {"config"},
    "market": {"config", "engine", "feeds"},
    "ledger": {"config", "engine", "feeds", "market"},
    "db": {"config", "migrations", "market", "ledger"},
    "analysis": {"config", "engine", "feeds", "market", "db"},
    "report": {"config", "engine", "market", "db", "analysis"},
    "tasks": {"config", "feeds", "ledger", "db"},
    "flows": {"config", "engine", "feeds", "market", "ledger", "db", "tasks"},
    "cli": {"config", "engine", "feeds", "market", "db", "analysis", "report", "ledger", "flows"},
}
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
PINS = (ROOT / "constraints.txt").read_text().lower()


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


ADAPTERS = {
    "prefect": "flows.prefect_adapter",
    "great_expectations": "market.validation.gx_adapter",
    "numba": "engine.numerics.numba_adapter",
    "typer": "cli.typer_adapter",
}
DOCUMENTED = {
    "prefect": """
        Flow State Task flow task get_run_logger artifacts.create_markdown_artifact
        cache_policies.NO_CACHE client.orchestration.get_client
        client.orchestration.SyncPrefectClient client.schemas.filters client.schemas.objects
        context.FlowRunContext context.TaskRunContext deployments.run_deployment
        deployments.runner.RunnerDeployment logging.handlers.APILogHandler runner.Runner runtime
        schedules settings.get_current_settings settings.temporary_settings
        settings.PREFECT_API_URL settings.PREFECT_API_AUTH_STRING states
        types.entrypoint.EntrypointType
    """,
    "great_expectations": """
        __version__ core.ExpectationSuiteValidationResult core.ExpectationValidationResult
        expectations.Expectation expectations.ExpectColumnMaxToBeBetween
        expectations.ExpectColumnMeanToBeBetween expectations.ExpectTableColumnsToMatchSet
        expectations.ExpectTableRowCountToBeBetween
    """,
    "numba": "njit float64 int64 extending.intrinsic",
    "typer": "Argument BadParameter Exit Option Typer echo",
}
"""What may be used outside an adapter. Add only names that the library's manual has."""


def private_uses(source):
    """Where `source` goes beyond `DOCUMENTED`, or subclasses, patches or pries into a library."""
    nodes, bound = list(ast.walk(ast.parse(source))), {}
    for node in nodes:
        if isinstance(node, ast.Import):
            tops = [(each, each.name.partition(".")[0]) for each in node.names]
            bound |= {each.asname or top: each.name if each.asname else top for each, top in tops}
        elif isinstance(node, ast.ImportFrom) and not node.level:
            bound |= {each.asname or each.name: f"{node.module}.{each.name}" for each in node.names}
    bound = {name: full for name, full in bound.items() if full.partition(".")[0] in ADAPTERS}

    def full_name(node):
        if isinstance(node, ast.Attribute):
            return (owner := full_name(node.value)) and f"{owner}.{node.attr}"
        if isinstance(node, ast.Subscript):
            return full_name(node.value)
        return isinstance(node, ast.Name) and bound.get(node.id)

    def is_documented(name):
        library, _, rest = name.partition(".")
        return any(f"{rest}.".startswith(f"{known}.") for known in DOCUMENTED[library].split())

    owners = {node.value for node in nodes if isinstance(node, ast.Attribute)}
    for node in nodes:
        if (name := full_name(node)) and node not in owners and not is_documented(name):
            yield name
        match node:
            case ast.ClassDef(bases=bases) if any(map(full_name, bases)):
                yield f"class {node.name}"
            case ast.Call(ast.Name("setattr" | "delattr"), [target, *_]) if full_name(target):
                yield ast.unparse(node)
            case ast.Attribute(attr=attribute, ctx=ast.Store()) if name or attribute == "__class__":
                yield f"{ast.unparse(node)} ="
            case ast.Attribute(owner, attribute) if bound and re.match("_[a-z]", attribute):
                if ast.unparse(owner) not in ("self", "cls", "os") and attribute != "_asdict":
                    yield ast.unparse(node)


def test_only_its_adapter_uses_a_librarys_private_names():
    others = {module: path for module, path in SOURCES.items() if module not in ADAPTERS.values()}
    found = [(module, use) for module in others for use in private_uses(others[module].read_text())]
    assert found == []


@pytest.mark.parametrize(
    "source",
    [
        "from prefect.events.worker import EventsWorker as Worker; Worker.drain_all()",
        "import numba.core.caching; numba.core.caching.FunctionCache",
        "import great_expectations as gx; gx.validator.validator.Validator",
        "from typer import core; core.TyperOption",
        "import numba; numba.njit(f)._cache",
        "from prefect import Task\nclass Step(Task[int]): ...",
        "import prefect; prefect.Flow.__call__ = f",
        "from prefect import Flow; setattr(Flow, 'serve', f)",
        "daily.__class__ = Mine",
    ],
)
def test_each_kind_of_private_use_is_found(source):
    assert list(private_uses(source))


@pytest.mark.parametrize("library", ADAPTERS)
def test_a_library_with_an_adapter_is_capped_below_its_next_minor_release(library):
    name = library.replace("_", "-")
    major, minor = re.findall(rf"^{name}==(\d+)\.(\d+)", PINS, re.M)[-1]
    wanted = next(each for each in PROJECT["project"]["dependencies"] if each.startswith(name))
    assert ADAPTERS[library] in SOURCES
    assert wanted.endswith(f",<{major}.{int(minor) + 1}")


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for module, path in SOURCES.items():
        for node in ast.parse(path.read_text()).body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                homes[node.name].append(module)
    assert {name: modules for name, modules in homes.items() if modules[1:]} == {}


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
    for requirement in PROJECT["project"]["dependencies"]:
        assert f"\n{re.match(r'[a-z0-9-]+', requirement)[0]}==" in f"\n{PINS}"
    assert "://" not in PINS
