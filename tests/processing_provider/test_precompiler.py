"""Compiling in the background: when it starts, gives way, goes on and is done."""

import queue
import shutil
import subprocess
import sys
import threading

import pytest
from qgis.PyQt.QtCore import QLockFile
from qgis.PyQt.QtWidgets import QMainWindow

import perch
from perch.algorithms.common.code_cache import code_folder
from perch.processing_provider.core import compiled, precompile, precompiler
from perch.processing_provider.core.compiled import Compiled, version_folder
from perch.processing_provider.core.engine_thread import is_engine_busy, run_engine
from perch.ui import profiles
from perch.ui.setup import dependencies
from support.jobs import PLANNERS
from support.processing import Feedback
from support.window import Window

PATIENCE_S = 60


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("PERCH_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.delenv("PERCH_PRECOMPILE", raising=False)
    return version_folder()


@pytest.fixture
def launched(folder, monkeypatch):
    """The processes started. They stand in for the compiler, and end when their input does."""
    processes = queue.SimpleQueue()

    def launch(_):
        process = subprocess.Popen([sys.executable, "-Sc", "input()"], stdin=subprocess.PIPE)
        processes.put(process)
        return process

    monkeypatch.setattr(precompiler, "_launch", launch)
    monkeypatch.setattr(precompiler, "_DELAY_S", 0.03)
    monkeypatch.setattr(precompiler, "_POLL_S", 0.01)
    return processes


def started(is_busy=bool):
    background = precompiler.Precompiler(is_busy)
    background.start()
    return background


def ends(background):
    background.thread.join(PATIENCE_S)
    return not background.thread.is_alive()


def test_it_gives_way_to_a_run_goes_on_afterwards_and_ends_when_stopped(launched):
    background = started(is_engine_busy)
    first = launched.get(timeout=PATIENCE_S)
    assert run_engine(lambda _: first.wait(PATIENCE_S) and launched.empty(), Feedback())
    second = launched.get(timeout=PATIENCE_S)
    background.stop()
    assert ends(background) and second.returncode and launched.empty()


def test_a_process_that_fails_is_not_started_again(launched):
    background = started()
    launched.get(timeout=PATIENCE_S).kill()
    assert ends(background) and launched.empty()


def test_nothing_starts_for_a_version_that_is_compiled(folder, launched):
    Compiled(is_complete=True).write(folder)
    assert ends(started()) and launched.empty()


@pytest.mark.parametrize("name, benefit", [("perchless", ""), ("numba", "for speed")])
def test_nothing_starts_without_the_packages(launched, monkeypatch, name, benefit):
    monkeypatch.setattr(dependencies, "PACKAGES", [dependencies.Package(name, "999", benefit)])
    assert ends(started()) and launched.empty()


def test_nothing_starts_where_nothing_can_be_kept(launched, monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("PERCH_CACHE_DIR", str(tmp_path / "file"))
    assert ends(started()) and launched.empty()


def test_it_can_be_switched_off(launched, monkeypatch):
    monkeypatch.setenv("PERCH_PRECOMPILE", "0")
    assert started().thread.ident is None


def test_it_starts_after_installing_in_qgis_itself_and_ends_on_unloading(qgis_processing, launched):
    plugin = perch.classFactory(Window())
    plugin.initGui()
    try:
        plugin.installer._activate()
        assert plugin.precompiler is None
        real = type("QgisApp", (QMainWindow,), {})()
        plugin.iface.mainWindow, usual = lambda: real, plugin.iface.mainWindow
        plugin.installer._activate()
        plugin.iface.mainWindow = usual
        background, process = plugin.precompiler, launched.get(timeout=PATIENCE_S)
    finally:
        plugin.unload()
    assert ends(background) and process.returncode


def test_it_goes_on_where_it_was_cut_off_and_past_a_job_that_fails(folder):
    done = []

    def jobs(second):
        yield "first", lambda: done.append("first")
        yield "second", second
        yield "third", lambda: done.append("third")

    with pytest.raises(SystemExit):
        precompile.compile_pending(folder, jobs(sys.exit))
    assert done == ["first"] and not Compiled.read(folder).is_complete
    precompile.compile_pending(folder, jobs(lambda: 1 / 0))
    assert done == ["first", "third"] and Compiled.read(folder).is_complete


def test_a_second_qgis_leaves_the_work_to_the_first(folder):
    lock, event = QLockFile(str(folder / "lock")), threading.Event()
    assert lock.tryLock(0)
    precompile.compile_pending(folder, iter([("only", event.set)]))
    assert not event.is_set() and not Compiled.read(folder).is_complete


def test_code_that_is_deleted_or_a_damaged_record_is_compiled_again(folder):
    code = []
    job = "only", lambda: code.append(code_folder(str(folder), __file__))
    precompile.compile_pending(folder, iter([job]))
    assert Compiled.read(folder).is_complete
    shutil.rmtree(code[0])
    assert Compiled.read(folder) == Compiled()
    (folder / "compiled.json").write_text('{"is_complete": tr')
    assert Compiled.read(folder) == Compiled()


def test_an_update_of_perch_or_numba_is_another_version(folder, monkeypatch, tmp_path):
    monkeypatch.setattr(compiled, "_ENGINE", tmp_path)
    (tmp_path / "kernel.py").write_text("one")
    first = version_folder()
    assert version_folder() == first
    (tmp_path / "kernel.py").write_text("two")
    second = version_folder()
    monkeypatch.setattr(compiled, "version_of", lambda name: "99")
    assert len({first, second, version_folder()}) == 3


def test_the_jobs_cover_every_planner_and_can_be_planned(qgis_app):
    jobs = dict(precompile.sample_jobs())
    kinds = ("over hills", "flat", "in wind", "in wind over hills", "with a radio")
    assert {f"{planner} {kind}" for planner in PLANNERS for kind in kinds} < set(jobs)
    assert {"patrol lines over hills", "patrol flat lines", "fleet queues"} < set(jobs)
    assert precompile._VARIANTS["on wings"]["PROFILE"] in profiles.names()
    assert jobs["fleet in wind over hills"]()["FAULT_COUNT"] == 0


def test_the_real_program_finds_its_way_and_records_that_it_is_done(qgis_app, folder):
    Compiled(list(dict(precompile.sample_jobs()))).write(folder)
    with precompiler._launch(folder) as process:
        assert process.wait(10 * PATIENCE_S) == 0, (folder / "errors.log").read_text()
    assert Compiled.read(folder).is_complete
