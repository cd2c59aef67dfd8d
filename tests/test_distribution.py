"""The zip, the wheel and a git install, each used outside the checkout."""

import configparser
import os
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import geopandas
import pytest

from perch import distribution
from perch.scripts import package
from perch.scripts.headless import qgis_process
from support.jobs import sample_job

SYSTEM_PYTHON = os.environ.get("QGIS_PYTHON", "/usr/bin/python3")
NOTEBOOK = """
import pathlib, sys
sys.modules["qgis"] = sys.modules["PyQt5"] = None
import geopandas, perch
from perch.algorithms.drone import Drone
from perch.algorithms.job import Job
from perch.algorithms.network import plan_network
from perch.ui.report import render_report
folder = pathlib.Path(perch.__file__).parent
layers = [geopandas.read_file(folder / f"resources/sample/{name}.geojson") for name in ("sites", "base", "zones")]
plan = plan_network(Job(*layers, id_field="name"), Drone(range=30_000))
print(folder, *plan.unserved.id, "<svg" in render_report("Sample", plan))
"""  # noqa: E501


def call(*command, cwd, **environment):
    done = subprocess.run(
        command, cwd=cwd, env={**os.environ, **environment}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def unzipped(tmp_path):
    """The folder of a QGIS configuration whose only content is the zip, enabled."""
    profile = tmp_path / "profiles" / "default"
    with zipfile.ZipFile(package.build_zip(tmp_path)) as archive:
        archive.extractall(profile / "python" / "plugins")
    distribution.enable_plugin(profile)
    return tmp_path


def plan_sample(config, settings=(), **environment):
    given = {**sample_job(), "UNSERVED": config / "unserved.gpkg", **dict(settings)}
    return qgis_process(config, "perch:network", given, **environment)


def unserved(config):
    return list(geopandas.read_file(config / "unserved.gpkg").id)


def test_the_zip_meets_the_plugin_repositorys_rules(tmp_path):
    path = package.build_zip(tmp_path)
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
        metadata = configparser.ConfigParser()
        metadata.read_string(archive.read("perch/metadata.txt").decode())
        binary = [n for n in names if b"\0" in archive.read(n) and not n.endswith(".png")]
        archive.extractall(tmp_path)
    general = metadata["general"]
    assert path.stat().st_size < 25e6 and not binary
    assert all(name.startswith("perch/") and "/." not in name for name in names)
    assert {"perch/LICENSE", "perch/__init__.py", f"perch/{general['icon']}"} <= set(names)
    required = "name qgisMinimumVersion description about version author email repository tracker"
    assert all(general[key] for key in required.split())
    assert f'version = "{general["version"]}"' in (distribution.ROOT / "pyproject.toml").read_text()
    call(sys.executable, "-m", "bandit", "-q", "-r", "perch", cwd=tmp_path)


@pytest.mark.install
def test_the_zip_plans_through_qgis_process_in_an_empty_profile(unzipped):
    done = plan_sample(unzipped)
    assert done.returncode == 0, done.stderr
    assert unserved(unzipped) == ["Range feeder"]


@pytest.mark.install
@pytest.mark.parametrize("settings", [{"CELL_SIZE": 2500, "TIME_LIMIT": 3}, {}])
def test_without_numba_the_sample_still_plans_with_a_warning(unzipped, settings):
    (unzipped / "hidden").mkdir()
    (unzipped / "hidden" / "numba.py").write_text("raise ImportError")
    path = os.pathsep.join([str(unzipped / "hidden"), sysconfig.get_path("purelib")])
    done = plan_sample(unzipped, settings, PYTHONPATH=path)
    assert "slower" in done.stdout + done.stderr
    assert unserved(unzipped) == ["Range feeder"]


@pytest.mark.install
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_pip_gives_a_notebook_the_engine_and_qgis_the_plugin(tmp_path, source):
    if source == "wheel":
        requirement = package.build_wheel(tmp_path)
    else:
        package.copy_source(tmp_path / "clone")
        identity = ("-c", "user.name=Test", "-c", "user.email=test@perch.example")
        for step in (["init"], ["add", "."], [*identity, "commit", "-m", "Source"]):
            call("git", *step, cwd=tmp_path / "clone")
        requirement = f"git+{(tmp_path / 'clone').as_uri()}"
    site, profile = tmp_path / "site", tmp_path / "profile"
    options = ("--no-deps", "--no-index", "--no-build-isolation", "--target", site)
    call(sys.executable, "-m", "pip", "install", *options, requirement, cwd=tmp_path)
    printed = call(sys.executable, "-c", NOTEBOOK, cwd=site)
    assert printed.strip() == f"{site / 'perch'} Range feeder True"
    call(sys.executable, "-m", "perch", "install", "--profile", profile, cwd=site)
    plugin = profile / "python" / "plugins" / "perch"
    assert [name for name in distribution.plugin_files() if not (plugin / name).exists()] == []


def test_enabling_keeps_the_profiles_other_settings(tmp_path):
    settings = tmp_path / "QGIS" / "QGIS3.ini"
    settings.parent.mkdir()
    settings.write_text("[PythonPlugins]\nother=true\nperch=false\n\n[UI]\nperch=@Bytes(%\\0)\n")
    distribution.enable_plugin(tmp_path)
    assert settings.read_text() == (
        "[PythonPlugins]\nperch=true\nother=true\n\n[UI]\nperch=@Bytes(%\\0)\n"
    )


@pytest.mark.parametrize(
    ("platform", "release", "settings"),
    [("darwin", "QGIS3", "qgis.org/QGIS3.ini"), ("linux", "QGIS4", "QGIS/QGIS4.ini")],
)
def test_a_profile_given_from_its_plugins_folder_gets_the_settings_that_qgis_reads(
    tmp_path, monkeypatch, platform, release, settings
):
    profile = tmp_path / release / "profiles" / "default"
    (profile / "python" / "plugins").mkdir(parents=True)
    monkeypatch.chdir(profile / "python" / "plugins")
    monkeypatch.setattr(sys, "platform", platform)
    distribution.enable_plugin(Path("../.."))
    assert list(profile.rglob("*.ini")) == [profile / settings]


def test_packaging_names_placeholder_addresses_and_takes_real_ones(tmp_path, monkeypatch):
    for key in ("EMAIL", "REPOSITORY", "TRACKER"):
        monkeypatch.setenv(f"PERCH_{key}", f"{key.lower()}.test")
    notice = package.placeholder_notice()
    assert "PERCH_HOMEPAGE" in notice and "PERCH_EMAIL" not in notice
    monkeypatch.setenv("PERCH_HOMEPAGE", "home.test")
    with zipfile.ZipFile(package.build_zip(tmp_path)) as archive:
        text = archive.read("perch/metadata.txt").decode()
    assert "tracker=tracker.test" in text and "perch.example" not in text
    assert not package.placeholder_notice()


@pytest.mark.install
def test_a_bare_qgis_names_what_it_lacks_and_plans_once_that_is_installed(unzipped):
    refused = plan_sample(unzipped, PYTHONPATH="")
    assert refused.returncode and "lacks" in refused.stderr and "geopandas" in refused.stderr
    profile = unzipped / "profiles" / "default"
    command = (SYSTEM_PYTHON, "-m", "perch", "install", "--packages", "--profile", profile)
    call(*command, cwd=profile / "python" / "plugins")
    assert not [
        *profile.glob("perch/packages/*/*/numpy"),
        *profile.glob("perch/packages/*/*/pyproj"),
    ]
    done = plan_sample(unzipped, PYTHONPATH="")
    assert done.returncode == 0 and "slower" not in done.stdout + done.stderr, done.stderr
    assert unserved(unzipped) == ["Range feeder"]
