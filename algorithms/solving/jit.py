"""Compiles kernels with numba where it is installed, and leaves them as Python where not."""

from __future__ import annotations

import functools
import gc
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from ..common.code_cache import code_folder
from .compiler import hindrance

HAS_NUMBA = hindrance() is None
if HAS_NUMBA:
    import numba
    from numba.core import event

# How much work a kernel does in a second, relative to a compiled one.
PACE = 1.0 if HAS_NUMBA else 0.004
# For hot loops: numba tests an index for its sign, and plain Python is slow on numpy's scalars.
as_index: Any = np.uint64 if HAS_NUMBA else int
as_float: Any = np.float64 if HAS_NUMBA else float

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}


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
    try:
        return cast(Function, _Kernel(function, options))
    except Exception:  # _Kernel builds on numba's private classes, which any release may change.
        options.pop("_nrt", None)
        return cast(Function, _public_dispatcher(function, options))


def _dispatcher(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    compiled = numba.njit(no_cfunc_wrapper=True, **_OPTIONS, **options)(function)
    known = compiled.targetdescr.options
    if not all(hasattr(known, name) for name in ("no_cfunc_wrapper", *options)):
        raise AttributeError("numba has dropped an option")
    template = compiled.get_call_template
    compiled.get_call_template = lambda arguments, keywords: template(
        tuple(map(_usual_type, arguments)), keywords
    )
    if folder := _cache_folder(function):
        variant = "inner" if "no_cpython_wrapper" in options else "entry"
        compiled._cache = _cache_class(variant)(function)
        if compiled.stats.cache_path != str(folder):
            raise AttributeError("numba ignores the cache that it was given")
    return compiled


def _public_dispatcher(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """Slower to compile, but it asks only for what numba documents."""
    folder, usual = _cache_folder(function, "public"), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or usual)
    try:
        compiled = numba.njit(cache=bool(folder), **_OPTIONS, **options)(function)
    except Exception:
        return numba.njit(**_OPTIONS, **options)(function)
    finally:
        numba.config.CACHE_DIR = usual
    if folder:
        compiled.compile = functools.partial(_healing, compiled.compile, folder)
    return compiled


def _healing(compile_for: Callable[[Any], Any], folder: Path, signature: Any) -> Any:
    """After a failure to load, this compiles. After one to save, numba has the code already."""
    for _ in ("load", "save"):
        with suppress(Exception):
            return compile_for(signature)
        _discard(folder.rglob("*.nb[ic]"))
    return compile_for(signature)


def _discard(files: Iterator[Path]) -> None:
    for file in list(files):
        with suppress(OSError):
            file.unlink()


def _usual_type(argument: Any) -> Any:
    """Otherwise numba compiles a kernel again for every constant, and every width of integer."""
    argument = numba.types.unliteral(argument)
    is_signed = isinstance(argument, numba.types.Integer) and argument.signed
    return numba.types.int64 if is_signed else argument


def _cache_folder(function: Callable[..., Any], kind: str = "") -> Path | None:
    """A folder named by all that the machine code depends on.

    numba itself misses an edit to a kernel called from another file, and fails on code that
    was cached under another package name.
    """
    key = f"{function.__module__} {numba.__version__} {kind}"
    return code_folder(key, function.__code__.co_filename)


@functools.cache
def _cache_class(variant: str) -> Any:
    """numba's cache, but found by the source's content, and rebuilt where it is damaged."""
    from numba.core import caching

    class Locator(caching._CacheLocator):
        def __init__(self, function: Any, filename: str) -> None:
            self._py_file, self._line = filename, function.__code__.co_firstlineno
            self._folder = str(_cache_folder(function))

        def get_cache_path(self) -> str:
            return self._folder

        def get_source_stamp(self) -> str:
            return Path(self._folder).name

        def get_disambiguator(self) -> str:
            return f"{self._line}-{variant}"

        @classmethod
        def from_function(cls, function: Any, filename: str) -> Locator:
            return cls(function, filename)

    class Storage(caching.CompileResultCacheImpl):
        _locator_classes = (Locator,)

    dump, load = caching.IndexDataCacheFile._dump, caching.IndexDataCacheFile._load_data

    class Files(caching.IndexDataCacheFile):
        """Each ends in a checksum, since damaged machine code would load, and crash QGIS."""

        def _dump(self, content: Any) -> bytes:
            return _with_checksum(dump(self, content))

        def _load_data(self, name: str) -> Any:
            data = Path(self._data_path(name)).read_bytes()
            if data != _with_checksum(data[:-4]):
                raise ValueError(f"{name} is damaged")
            return load(self, name)

    class Cache(caching.FunctionCache):
        _impl_class = Storage

        def __init__(self, function: Any) -> None:
            super().__init__(function)
            self._cache_file.__class__ = Files
            self._pattern = f"{self._impl.filename_base}.*"

        def load_overload(self, *arguments: Any) -> Any:
            try:
                return super().load_overload(*arguments)
            except Exception:  # Damaged bytes raise errors of any kind.
                _discard(Path(self.cache_path).glob(self._pattern))
                return None

        def save_overload(self, *arguments: Any) -> None:
            with suppress(Exception):  # A full disk costs only a compilation at the next start.
                super().save_overload(*arguments)

    return Cache


def _with_checksum(data: bytes) -> bytes:
    return data + zlib.crc32(data).to_bytes(4, "little")
