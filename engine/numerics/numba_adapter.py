"""Every undocumented use of numba: a disk cache that knows what each kernel was compiled from.

The public `cache=True` watches only a kernel's own file, though numba compiles in the kernels and
constants of others, so after an upgrade it could run old mathematics. With no cache, each process
compiles for up to a minute. Here the key is the content of the kernel's file and of all that it
imports, directly or not.

`pyproject.toml` caps numba at the minor release that `tests/engine/numerics/test_numba_adapter.py`
has passed with. If the hooks are gone all the same, kernels are compiled in each process.
"""

import inspect
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from hashlib import blake2b
from pathlib import Path
from typing import Any

_RELATIVE_IMPORT = re.compile(r"^from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def cache_on_disk(compiled: Any, function: Any) -> None:
    """Keep the machine code that `numba.njit` made of `function` between processes."""
    try:
        with suppress(RuntimeError, OSError):  # no folder to write to, or no source to read
            compiled._cache = _cache_class()(function)  # as `cache=True` does
    except (ImportError, AttributeError, TypeError):
        _warn_once()


@cache
def _warn_once() -> None:
    warnings.warn(
        "This release of numba has changed its cache, so every process compiles jumpcal's "
        "kernels anew. Install the numba that jumpcal asks for: `pip check` names it.",
        stacklevel=1,
    )


class _Locator:
    """The folder that numba chose, with our key as the stamp and in every file's name."""

    def __init__(self, chosen: Any, source: Path) -> None:
        self.get_cache_path = chosen.get_cache_path
        self.ensure_cache_path = chosen.ensure_cache_path
        self.get_source_stamp = self.get_disambiguator = lambda: _key(source)


@cache
def _cache_class() -> type:
    from numba.core.caching import CompileResultCacheImpl, FunctionCache

    class Results(CompileResultCacheImpl):
        def __init__(self, function: Any) -> None:
            self._source = Path(inspect.getfile(function))
            super().__init__(function)

        @property
        def locator(self) -> Any:
            return _Locator(super().locator, self._source)

    class KernelCache(FunctionCache):
        _impl_class = Results

        def __init__(self, function: Any) -> None:
            self._sources = Path(inspect.getfile(function)).parent
            super().__init__(function)
            self._folder = Path(self.cache_path)
            if not isinstance(self._impl, Results):  # it would go by the kernel's own file
                raise TypeError

        def save_overload(self, *arguments: Any, **keywords: Any) -> None:
            with suppress(OSError):  # the kernel works all the same
                _remove_outdated(self._folder, self._sources)
                super().save_overload(*arguments, **keywords)

    return KernelCache


def _remove_outdated(folder: Path, sources: Path) -> None:
    """Delete the cached kernels that were compiled from an earlier state of `sources`."""
    for path in folder.glob("*.nb[ic]"):
        source = sources / f"{path.name.partition('.')[0]}.py"
        if not (source.exists() and _key(source) in path.name):
            path.unlink(missing_ok=True)


@cache
def _key(source: Path) -> str:
    sources = [source]
    for path in sources:
        sources += [imported for imported in _read(path)[1] if imported not in sources]
    return blake2b(b"\0".join(_read(path)[0] for path in sources), digest_size=8).hexdigest()


@cache
def _read(source: Path) -> tuple[bytes, list[Path]]:
    """A file's content, and the files that it imports."""
    content = source.read_bytes()
    return content, list(dict.fromkeys(_imports(source, content.decode())))


def _imports(source: Path, text: str) -> Iterator[Path]:
    for dots, module, names in _RELATIVE_IMPORT.findall(text):
        target = source.parents[len(dots) - 1].joinpath(*module.split("."))
        if target.is_dir():
            members = (target / f"{name}.py" for name in ["__init__", *re.findall(r"\w+", names)])
            yield from filter(Path.exists, members)
        else:
            yield target.with_suffix(".py")
