from importlib.metadata import version

from support.commands import jumpcal, modules_loaded_by


def test_help_imports_nothing_heavy():
    heavy = {"numpy", "pandas", "sqlalchemy", "pydantic", "prefect"}
    assert not modules_loaded_by("--help") & heavy


def test_the_version_is_the_packages():
    assert jumpcal("--version").out.strip() == version("jumpcal")
