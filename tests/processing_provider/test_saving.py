"""Saving on a full disk, over open files, under a folder's permissions, and when killed."""

import itertools
import os
import resource
import shutil
import signal
import stat
import struct
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from osgeo import gdal, ogr
from qgis.core import (
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
)

from perch.algorithms.errors import Cancelled
from perch.processing_provider.core import sinks
from perch.processing_provider.core.drafts import chunks
from perch.processing_provider.core.recovery import recover_beside
from perch.processing_provider.core.staging import Staging
from perch.processing_provider.core.transaction import Transaction
from perch.ui import profiles
from support.geo import frame
from support.processing import Feedback
from support.saving import column, contents, save

FORMATS = ("geojson", "kml", "xlsx", "ods", "csv", "shp", "fgb", "gml", "gpkg")


@contextmanager
def no_file_over(size):
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, usual[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)


@pytest.mark.parametrize("name", [*(f"a.{each}" for each in FORMATS), "a.gpkg|layername=t"])
def test_a_full_disk_keeps_the_earlier_plan(run, tmp_path, name):
    outputs = {"A": tmp_path / name, "REPORT": tmp_path / "report.html", "FOLDER": tmp_path}
    save(run, "old", **outputs)
    before = contents(tmp_path)
    room = 1000 + max(map(len, before.values()))
    with pytest.raises(QgsProcessingException, match="Free some space"), no_file_over(room):
        save(run, "new" * 20, 300, **outputs)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", ["a.SHP", "a.TAB", "a.nc"])
def test_formats_that_rename_their_file_or_need_a_disk_are_saved(run, tmp_path, name):
    if name == "a.nc" and not gdal.GetDriverByName("netCDF"):
        pytest.skip("This GDAL has no netCDF.")
    assert list(save(run, "new", A=tmp_path / name)["A"].name) == ["new"] * 3


def test_a_shapefile_of_mixed_shapes_is_refused_with_a_remedy(run, tmp_path):
    rows = frame([(0, 0), "LINESTRING (0 0, 9 9)"], name=["a", "b"])
    with pytest.raises(QgsProcessingException, match=r"only one kind.*\(\.gpkg\) or GeoJSON\."):
        save(run, "", rows, A=tmp_path / "a.shp")


@pytest.mark.parametrize("output", ["REPORT", "FOLDER"])
def test_a_full_disk_keeps_documents_and_makes_no_folder(run, tmp_path, output):
    (tmp_path / "REPORT.html").write_text("old")
    given = {"FOLDER": tmp_path / "new" / "flights", output: tmp_path / f"{output}.html"}
    with pytest.raises(QgsProcessingException, match="disk full"), no_file_over(1000):
        save(run, "new" * 1000, **given)
    assert contents(tmp_path) == {tmp_path / "REPORT.html": b"old"}


@pytest.mark.parametrize("suffix", ["geojson", "kml", "xlsx", "gml"])
def test_a_draft_that_cannot_be_read_back_replaces_nothing(run, tmp_path, monkeypatch, suffix):
    def cut_short(draft):
        content = b"".join(chunks(draft))
        gdal.FileFromMemBuffer(draft, content[: len(content) // 2])

    save(run, "old", A=tmp_path / f"a.{suffix}")
    before = contents(tmp_path)
    monkeypatch.setattr(sinks, "mend_markup", cut_short)
    with pytest.raises(QgsProcessingException, match="features can be read back"):
        save(run, "new", A=tmp_path / f"a.{suffix}")
    assert contents(tmp_path) == before


@pytest.mark.parametrize("suffix", ["geojson", "shp", "xlsx", "gpkg"])
def test_appending_on_a_full_disk_keeps_the_earlier_rows(run, tmp_path, suffix):
    path = tmp_path / f"a.{suffix}"
    save(run, "old", A=path, FOLDER=tmp_path)
    mapping, appended = QgsRemappingSinkDefinition(), QgsProcessingOutputLayerDefinition(str(path))
    mapping.setDestinationFields(QgsVectorLayer(str(path)).fields())
    mapping.setDestinationWkbType(QgsVectorLayer(str(path)).wkbType())
    mapping.setFieldMap({name: QgsProperty.fromField(name) for name in ("name", "number")})
    appended.setRemappingDefinition(mapping)
    room = 1000 + path.stat().st_size
    with pytest.raises(QgsProcessingException, match="Free some space"), no_file_over(room):
        save(run, "new" * 20, 300, A=appended, FOLDER=tmp_path)
    earlier = column(path)
    # A GeoPackage is appended to in place, and keeps the rows that did fit.
    assert (earlier[:3] if suffix == "gpkg" else earlier) == ["old"] * 3
    save(run, "new", 2, A=appended, FOLDER=tmp_path)
    assert column(path) == [*earlier, "new", "new"]


def test_a_second_geopackage_that_fails_takes_the_first_back(run, tmp_path, monkeypatch):
    outputs = {"A": tmp_path / "a.gpkg", "B": tmp_path / "b.gpkg", "FOLDER": tmp_path}
    save(run, "old", **outputs)
    commit, failures = gdal.Dataset.CommitTransaction, iter([False, True])

    def second_fails(database):
        if str(tmp_path) in database.GetDescription() and next(failures, False):
            raise RuntimeError("database or disk is full")
        return commit(database)

    monkeypatch.setattr(gdal.Dataset, "CommitTransaction", second_fails)
    with pytest.raises(QgsProcessingException, match="disk full"):
        save(run, "new", **outputs)
    assert column(outputs["A"]) == column(outputs["B"]) == ["old"] * 3
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.gpkg", "b.gpkg", "flight.txt"]


def killed_at(step, work, counts=lambda: True):
    """Whether a child that does the work was killed, before its ``step``th change to the disk."""
    if not (child := os.fork()):
        steps = itertools.count()

        def watch(frame, event, function):
            is_change = event == "c_call" and (
                function in (os.rename, os.replace)
                or function.__name__.endswith("CommitTransaction")
                or (function is os.unlink and frame.f_code.co_name == "unlink")
            )
            if is_change and counts() and next(steps) == step:
                os.kill(os.getpid(), signal.SIGKILL)

        try:
            sys.setprofile(watch)
            work()
            os._exit(0)
        finally:
            os._exit(1)
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert code in (0, -signal.SIGKILL)
    return bool(code)


class Plan:
    """Files in two folders, and tables in two GeoPackages."""

    def __init__(self, run, folder, monkeypatch):
        self._run, self._monkeypatch, self.folder = run, monkeypatch, folder / "plan"
        names = {"A": "a.gml", "B": "b.geojson", "C": "c.gpkg", "D": "d.gpkg|layername=d"}
        self.outputs = {key: self.folder / name for key, name in names.items()}
        self.outputs.update(FOLDER=self.folder / "flights", REPORT=self.folder / "report.html")
        save(run, "old", **self.outputs)
        self._copy = shutil.copytree(self.folder, folder / "copy")

    def reset(self):
        shutil.rmtree(self.folder)
        shutil.copytree(self._copy, self.folder)

    def instead_of_committing(self, action):
        commit = Transaction.commit

        def replaced(transaction):
            action(lambda: commit(transaction))
            raise Cancelled

        with self._monkeypatch.context() as patch:
            patch.setattr(Transaction, "commit", replaced)
            save(self._run, "new", **self.outputs)

    def marks(self):
        """Of the outputs that are there."""
        texts = {"FOLDER": self.folder / "flights/flight.txt", "REPORT": self.outputs["REPORT"]}
        found = {key: path.read_text() for key, path in texts.items() if path.exists()}
        for key in "ABCD":
            if key in "CD" or self.outputs[key].exists():
                (found[key],) = set(column(self.outputs[key]))
        return found

    def leftovers(self):
        return list(self.folder.rglob(".*"))


@pytest.fixture
def plan(run, tmp_path, monkeypatch):
    return Plan(run, tmp_path, monkeypatch)


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_kill_at_any_step_mixes_no_plans_and_the_next_run_heals_it(plan):
    endings = []

    def kill_at_each_step(commit):
        for step in itertools.count():
            plan.reset()
            was_killed = killed_at(step, commit)
            marks = plan.marks()
            assert len({mark for key, mark in marks.items() if key not in "CD"}) <= 1
            if "REPORT" in marks:
                assert marks == dict.fromkeys(plan.outputs, marks["REPORT"])
            if step % 3 == 0:  # Healing can be killed as well.
                killed_at(step // 4, lambda: recover_beside(plan.outputs["A"], Feedback()))
            for place in (plan.folder / "flights/flight.txt", plan.outputs["A"]):
                recover_beside(place, Feedback())
            marks = plan.marks()
            assert marks == dict.fromkeys(plan.outputs, marks["REPORT"]) and not plan.leftovers()
            endings.append(marks["REPORT"])
            if not was_killed:
                return

    plan.instead_of_committing(kill_at_each_step)
    assert [mark for mark, _ in itertools.groupby(endings)] == ["old", "new"]


@pytest.mark.filterwarnings("ignore:.*fork")
def test_healing_is_announced_and_spares_later_edits(plan, run, tmp_path):
    def is_half_done():
        return plan.outputs["B"].exists() and "new" in plan.outputs["B"].read_text()

    plan.instead_of_committing(lambda commit: killed_at(0, commit, is_half_done))
    copy = shutil.copytree(plan.folder, tmp_path / "edited", ignore=shutil.ignore_patterns("fl*"))
    (warning,) = save(run, "other", REPORT=plan.folder / "other.html").warnings
    assert "put back" in warning and set(plan.marks().values()) == {"old"}

    ogr.Open(str(copy / "c.gpkg"), update=1).ExecuteSQL("DELETE FROM c WHERE number = 0")
    (warning,) = save(run, "other", REPORT=copy / "other.html").warnings
    (kept,) = copy.glob("before-*")
    assert str(kept) in warning and column(copy / "c.gpkg") == ["new"] * 2
    assert column(kept / "c.gpkg") == column(kept / "a.gml") == ["old"] * 3


def test_a_save_that_is_under_way_is_left_alone(tmp_path):
    with Staging() as staging:
        staging.add_file(tmp_path / "report.html", {"": [b"new"]})
        staging.write_journal()
        recover_beside(tmp_path / "other.html", Feedback())
        staging.bring_new_in()
        staging.finish()
    assert contents(tmp_path) == {tmp_path / "report.html": b"new"}


@pytest.fixture
def held_open(monkeypatch):
    """The names of files that cannot be renamed, as on Windows while they are open."""
    names, rename = set(), Path.rename

    def as_on_windows(path, to):
        if path.name in names:
            raise PermissionError(13, "The file is being used by another process")
        return rename(path, to)

    monkeypatch.setattr(Path, "rename", as_on_windows)
    return names


@pytest.mark.parametrize(
    ("output", "name", "held"),
    [("A", "a.shp", "a.dbf"), ("A", "a.geojson", "a.geojson"), ("REPORT", "a.html", "a.html")],
)
def test_an_open_file_is_refused_before_the_run(run, tmp_path, held_open, output, name, held):
    save(run, "old", **{output: tmp_path / name})
    before, feedback = contents(tmp_path), Feedback()
    held_open.add(held)
    with pytest.raises(QgsProcessingException, match=f"{held} cannot be replaced: it is open"):
        save(run, "new", feedback=feedback, **{output: tmp_path / name})
    assert feedback.infos == [] and contents(tmp_path) == before


def test_an_open_geopackage_is_changed_in_place(run, tmp_path, held_open):
    save(run, "old", A=tmp_path / "a.gpkg")
    held_open.add("a.gpkg")
    assert list(save(run, "new", A=tmp_path / "a.gpkg")["A"].name) == ["new"] * 3


def save_every_kind(run, folder):
    """Returns all that it made, and a file and a folder made there in the usual way."""
    outputs = {"A": "a.shp", "B": "b.gpkg", "REPORT": "report.html", "FOLDER": "new/flights"}
    save(run, "new", **{key: folder / name for key, name in outputs.items()})
    made = list(folder.rglob("*"))
    (folder / "file").touch()
    (folder / "folder").mkdir()
    return [(path, folder / ("folder" if path.is_dir() else "file")) for path in made]


def test_outputs_get_the_umask_and_the_folders_group(run, tmp_path):
    groups = {4242} if os.geteuid() == 0 else set(os.getgroups()) - {os.getegid()}
    os.chown(tmp_path, -1, min(groups, default=os.getegid()))
    tmp_path.chmod(stat.S_ISGID | 0o775)
    usual = os.umask(0o002)
    try:
        pairs = save_every_kind(run, tmp_path)
    finally:
        os.umask(usual)
    for made, like in pairs:
        assert made.stat().st_mode == like.stat().st_mode, made
        assert made.stat().st_gid == tmp_path.stat().st_gid, made


def test_outputs_get_the_folders_default_acl(run, tmp_path):
    # The owner, user 4242, the group, the mask and others, as Linux stores them.
    entries = [(1, 7, -1), (2, 6, 4242), (4, 5, -1), (16, 7, -1), (32, 0, -1)]
    acl = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)
    try:
        os.setxattr(tmp_path, "system.posix_acl_default", acl)
    except (AttributeError, OSError):
        pytest.skip("This file system has no ACLs.")
    for pair in save_every_kind(run, tmp_path):
        made, like = (os.getxattr(path, "system.posix_acl_access") for path in pair)
        assert made == like, pair


def test_a_geopackage_is_not_touched_without_room_to_take_the_change_back(
    run, tmp_path, monkeypatch
):
    save(run, "old", A=tmp_path / "a.gpkg")
    before, usage = contents(tmp_path), shutil.disk_usage(tmp_path)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage._replace(free=50_000))
    with pytest.raises(QgsProcessingException, match=r"a\.gpkg cannot be written: disk full"):
        save(run, "new", A=tmp_path / "a.gpkg")
    assert contents(tmp_path) == before


def test_a_full_disk_keeps_a_drone_profile(run, tmp_path, monkeypatch):
    monkeypatch.setattr(profiles, "folder", lambda: tmp_path)
    run("profile", NAME="Mine", RANGE=10_000)
    before = contents(tmp_path)
    with pytest.raises(QgsProcessingException, match="cannot be written"), no_file_over(100):
        run("profile", NAME="Mine", RANGE=20_000)
    assert contents(tmp_path) == before
