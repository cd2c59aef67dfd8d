"""A cache that is damaged, full or changed by numba costs a compilation, and nothing more."""

import errno
import importlib.util
import sys

import pytest
from numba.core import caching, cpu, dispatcher

from perch.algorithms.common.code_cache import code_folder
from perch.algorithms.solving import jit

SOURCE = """
from perch.algorithms.solving.jit import kernel, lean_kernel
@lean_kernel
def inner(x): return x * 3
@kernel
def outer(x): return inner(x) + 1
"""
DAMAGES = {
    "empty": lambda data: b"",
    "truncated": lambda data: data[: len(data) // 2],
    "garbage": lambda data: bytes(range(256)) * 4,
    "a hole in the code": lambda data: data.replace(b"\x7fELF\x02\x01\x01", bytes(7)),
}


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Imports two kernels afresh and calls them. Returns whether anything was compiled."""
    monkeypatch.setenv("PERCH_CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "trial.py").write_text(SOURCE)

    def start():
        code_folder.cache_clear()
        spec = importlib.util.spec_from_file_location("perch.trial", tmp_path / "trial.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, spec.name, module)
        spec.loader.exec_module(module)
        compiled = []
        with jit.on_first_compile(lambda: compiled.append(True)):
            assert (module.outer(2), module.inner(2)) == (7, 6)
        return bool(compiled)

    return start


def damage(folder, pattern, kind):
    for file in folder.rglob(pattern):
        file.write_bytes(DAMAGES[kind](file.read_bytes()))


def test_a_damaged_cache_is_compiled_again_once(start, tmp_path):
    assert start()
    cases = [("*.nbi", kind) for kind in ("empty", "truncated", "garbage")]
    for pattern, kind in cases + [("*.nbc", kind) for kind in DAMAGES]:
        damage(tmp_path, pattern, kind)
        assert (start(), start()) == (True, False), (pattern, kind)


@pytest.mark.parametrize("public", [False, True])
def test_a_full_disk_only_keeps_the_code_from_being_cached(start, monkeypatch, public):
    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    if public:
        monkeypatch.setattr(jit, "_cache_class", None)
    with monkeypatch.context() as disk:
        disk.setattr(caching.IndexDataCacheFile, "_save_data", full)
        assert start()
    assert (start(), start()) == (True, False)


def test_kernels_run_where_there_is_no_cache_folder(start, tmp_path):
    (tmp_path / "cache").write_text("a file")
    assert (start(), start()) == (True, True)
    assert not list(tmp_path.rglob("*.nb?"))


@pytest.mark.parametrize("change", ["class", "locators", "option", "attribute"])
def test_the_public_cache_serves_when_numba_changes(start, tmp_path, monkeypatch, request, change):
    jit._cache_class.cache_clear()
    request.addfinalizer(jit._cache_class.cache_clear)
    if change == "class":
        monkeypatch.delattr(caching, "_CacheLocator")
    elif change == "locators":
        monkeypatch.setattr(caching, "CompileResultCacheImpl", type("Renamed", (), {}))
    elif change == "option":
        owner = next(each for each in cpu.CPUTargetOptions.__mro__ if "_nrt" in vars(each))
        monkeypatch.delattr(owner, "_nrt")
    else:
        monkeypatch.delattr(dispatcher.Dispatcher, "stats")
    assert (start(), start()) == (True, False)
    assert list((tmp_path / "cache").rglob("*.nbi")) == list(tmp_path.rglob("*.nbi"))
    damage(tmp_path, "*.nbi", "empty")
    assert (start(), start()) == (True, False)
