"""Compiles kernels with numba where it is installed, and leaves them as Python where not."""

from __future__ import annotations

import functools
import gc
import hashlib
import os
import re
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from ..common.machine import cache_root
from .compiler import hindrance

HAS_NUMBA = hindrance() is None
if HAS_NUMBA:
    import numba
    from numba.core import caching, event

# How much work a kernel does in a second, relative to a compiled one.
PACE = 1.0 if HAS_NUMBA else 0.004
# For hot loops: numba tests an index for its sign, and plain Python is slow on numpy's scalars.
as_index: Any = np.uint64 if HAS_NUMBA else int
as_float: Any = np.float64 if HAS_NUMBA else float

Function = TypeVar("Function", bound=Callable[..., Any])

_RELATIVE_IMPORT = re.compile(r"^from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_UNUSED_CACHE_LIFE_S = 60 * 24 * 3600


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and keep the machine code for later runs."""
    return _compile(function)


def inline_kernel(function: Function) -> Function:
    """A kernel that is pasted into its callers: faster in a hot loop, slower to compile."""
    return _compile(function, inline="always")


def lean_kernel(function: Function) -> Function:
    """A kernel that allocates no array, and so need not count references to those it gets."""
    return _compile(function, _nrt=False)


@contextmanager
def on_first_compile(notify: Callable[[], None]) -> Iterator[None]:
    """Call ``notify`` once if a kernel that is not in the cache is compiled inside the block."""
    if not HAS_NUMBA:
        yield
        return

    class Listener(event.Listener):
        told = False

        def on_start(self, compilation: Any) -> None:
            module = compilation.data["dispatcher"].py_func.__module__
            if not self.told and module.partition(".")[0] == __name__.partition(".")[0]:
                self.told = True
                notify()

        def on_end(self, compilation: Any) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


class _Kernel:
    """One machine-code version for calls from Python and one for calls from other kernels.

    Each is compiled only if it is used. Most kernels are never called from Python, and the code
    that unpacks Python's arguments is slow to compile.
    """

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        functools.update_wrapper(self, function)
        self._entry = _dispatcher(function, options)
        self._entry.compile = functools.partial(_briskly, self._entry.compile)
        self._inner = _dispatcher(function, {**options, "no_cpython_wrapper": True})
        # What numba looks for in a function that a kernel calls or inlines.
        self._numba_type_ = numba.typeof(self._inner)
        self.py_func, self.targetoptions = function, self._inner.targetoptions

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self._entry(*arguments, **keywords)


def _briskly(compile_for: Callable[[Any], Any], signature: Any) -> Any:
    """Compiling makes many objects that last, so collecting meanwhile is mostly wasted."""
    collects = gc.isenabled()
    if collects:
        gc.disable()
    try:
        return compile_for(signature)
    finally:
        if collects:
            gc.enable()


# Python 3.11 maps and frees memory at each call that crosses the end of its frame stack's chunk,
# which numba's deep recursion does all the time. One large frame leaves room for all below it.
_briskly.__code__ = _briskly.__code__.replace(co_stacksize=70_000)


def _compile(function: Function, **options: Any) -> Function:
    if not HAS_NUMBA:
        return function
    return cast(Function, _Kernel(function, options))


def _dispatcher(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(
        function
    )
    template = compiled.get_call_template
    compiled.get_call_template = lambda arguments, keywords: template(
        tuple(map(_usual_type, arguments)), keywords
    )
    variant = "inner" if "no_cpython_wrapper" in options else "entry"
    with suppress(RuntimeError):  # Nowhere to write: compile at every start.
        compiled._cache = _cache_class(variant)(function)
    return compiled


def _usual_type(argument: Any) -> Any:
    """Otherwise numba compiles a kernel again for every constant, and every width of integer."""
    argument = numba.types.unliteral(argument)
    is_signed = isinstance(argument, numba.types.Integer) and argument.signed
    return numba.types.int64 if is_signed else argument


@functools.cache
def _cache_class(variant: str) -> Any:
    """numba's cache, but found by the source's content rather than by its path and date."""

    class Locator(caching._CacheLocator):
        def __init__(self, function: Any, filename: str) -> None:
            self._py_file, self._line = filename, function.__code__.co_firstlineno
            self._folder = _cache_folder(function.__module__, filename)

        def get_cache_path(self) -> str:
            return str(self._folder)

        def get_source_stamp(self) -> str:
            return self._folder.name

        def get_disambiguator(self) -> str:
            return f"{self._line}-{variant}"

        @classmethod
        def from_function(cls, function: Any, filename: str) -> Locator | None:
            locator = cls(function, filename)
            with suppress(OSError):
                locator.ensure_cache_path()
                return locator
            return None

    class Storage(caching.CompileResultCacheImpl):
        _locator_classes = (Locator,)

    class Cache(caching.FunctionCache):
        _impl_class = Storage

    return Cache


@functools.cache
def _cache_folder(module: str, filename: str) -> Path:
    """A folder named by all that the machine code depends on.

    numba itself misses an edit to a kernel called from another file, and fails on code that
    was cached under another package name.
    """
    digest = hashlib.sha256(f"{module} {numba.__version__}".encode())
    for path in sorted(_imported_files(Path(filename).resolve())):
        digest.update(path.read_bytes())
    _drop_unused_caches()
    folder = cache_root() / "kernels" / digest.hexdigest()[:12]
    with suppress(OSError):
        os.utime(folder)
    return folder


def _imported_files(path: Path) -> set[Path]:
    """The file and every file that it reaches through relative imports."""
    found: set[Path] = set()
    pending = [path]
    while pending:
        current = pending.pop()
        if current not in found and current.is_file():
            found.add(current)
            pending += _direct_imports(current)
    return found


@functools.cache
def _direct_imports(path: Path) -> list[Path]:
    files = []
    for dots, module, names in _RELATIVE_IMPORT.findall(path.read_text(encoding="utf-8")):
        target = path.parents[len(dots) - 1].joinpath(*module.split("."))
        if target.is_dir():
            files += [target / f"{name}.py" for name in re.findall(r"\w+", names)]
        else:
            files.append(target.with_suffix(".py"))
    return files


@functools.cache
def _drop_unused_caches() -> None:
    with suppress(OSError):
        for folder in (cache_root() / "kernels").iterdir():
            if time.time() - folder.stat().st_mtime > _UNUSED_CACHE_LIFE_S:
                shutil.rmtree(folder, ignore_errors=True)
