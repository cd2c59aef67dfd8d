"""The installer against real pip, with wheels made here and no index."""

import subprocess
import sys
import zipfile

import numpy as np
import pytest

from perch.algorithms.errors import PerchError
from perch.ui.setup import dependencies, pip
from perch.ui.setup.dependencies import Package


@pytest.fixture
def wheels(tmp_path, monkeypatch):
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path))
    monkeypatch.setattr(sys, "path", list(sys.path))

    def make(name, version, *needs):
        head = f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n"
        with zipfile.ZipFile(tmp_path / f"{name}-{version}-py3-none-any.whl", "w") as wheel:
            info = f"{name}-{version}.dist-info"
            wheel.writestr(f"{name}/__init__.py", "")
            wheel.writestr(
                f"{info}/METADATA", head + "".join(f"Requires-Dist: {n}\n" for n in needs)
            )
            wheel.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
            wheel.writestr(f"{info}/RECORD", "")

    return make


def test_packages_go_into_the_profile_beside_qgiss_own_numpy(wheels, tmp_path):
    wheels("numpy", "99.0")
    wheels("perchless", "2.0", "numpy>=99")
    wheels("perchless", "1.5", "numpy", "perchmore")
    wheels("perchmore", "1.0")
    profile = tmp_path / "Prófil 1"
    assert dependencies.version_of("perchless") is None
    assert dependencies.install([Package("perchless", "1.0")], profile) == [
        "perchless",
        "perchmore",
    ]
    assert dependencies.version_of("perchless") == "1.5"
    assert not list(profile.rglob("numpy"))


def test_a_failed_install_gives_pips_reason_and_leaves_nothing(wheels, tmp_path):
    with pytest.raises(PerchError, match="No matching distribution found for perchless"):
        dependencies.install([Package("perchless", "1.0")], tmp_path)
    assert not list(dependencies.folder(tmp_path).iterdir())


def test_an_optional_package_without_a_wheel_spares_the_others_and_is_not_offered_again(
    wheels, tmp_path, monkeypatch
):
    wheels("perchless", "1.0")
    wheels("perchfast", "1.0", "numpy<1")
    wheels("perchmore", "1.0", "perchless")
    wanted = (Package("perchfast", "1.0", "for speed"), Package("perchless", "1.0"))
    monkeypatch.setattr(
        dependencies, "PACKAGES", (*wanted, Package("perchmore", "1.0", "for more"))
    )
    assert dependencies.install(dependencies.offered(tmp_path), tmp_path) == [
        "perchless",
        "perchmore",
    ]
    assert dependencies.without_wheel(tmp_path) == [wanted[0]]
    assert dependencies.offered(tmp_path) == []


def test_an_optional_package_is_still_offered_after_a_lost_connection(tmp_path, monkeypatch):
    fail = "import sys; sys.exit('WARNING: Retrying (4)\\nERROR: No matching distribution found')"
    monkeypatch.setattr(pip, "_command", lambda: [sys.executable, "-c", fail])
    monkeypatch.setattr(dependencies, "PACKAGES", (Package("perchfast", "1.0", "for speed"),))
    with pytest.raises(PerchError, match="perchfast: WARNING: Retrying"):
        dependencies.install(dependencies.offered(tmp_path), tmp_path)
    assert dependencies.offered(tmp_path) == list(dependencies.PACKAGES)


def test_a_damaged_optional_package_is_installed_afresh(wheels, tmp_path):
    wheels("perchfast", "1.0", "numpy")
    wheels("numpy", np.__version__)
    for _ in range(2):
        assert dependencies.install([Package("perchfast", "1.0", "x")], tmp_path) == ["perchfast"]
    assert sys.path[0].endswith("002")


def test_a_qgis_whose_numpy_is_too_old_is_told_which_qgis_to_get(tmp_path, monkeypatch):
    monkeypatch.setattr(dependencies, "version_of", {"numpy": "1.20.1", "pyproj": "3.2.0"}.get)
    monkeypatch.setattr(sys, "platform", "darwin")
    for attempt in (
        dependencies.require,
        lambda: dependencies.install(dependencies.PACKAGES, tmp_path),
    ):
        with pytest.raises(PerchError, match="has 1.20.1.*has 3.2.0.*Install QGIS 3.44 or later"):
            attempt()


def test_an_old_release_counts_as_missing(monkeypatch):
    monkeypatch.setattr(
        dependencies, "PACKAGES", (Package("numpy", "99.0"), Package("scipy", "1.2"))
    )
    assert list(map(str, dependencies.missing())) == [
        f"numpy (99.0 or later; this QGIS has {np.__version__})"
    ]


def test_an_installed_shapely_displaces_an_old_one_that_qgis_has_imported(tmp_path):
    package = dependencies.folder(tmp_path) / "001" / "shapely"
    package.mkdir(parents=True)
    (package / "__init__.py").write_text("__version__ = '2.9'")
    script = f"""
import pathlib, sys, types
from perch.ui.setup import dependencies
sys.modules["shapely"] = types.SimpleNamespace(__version__="1.8.5")
dependencies.activate(pathlib.Path({str(tmp_path)!r}))
import shapely
print(shapely.__version__)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "2.9\n"


def test_python_is_found_where_the_executable_is_qgis(monkeypatch, tmp_path):
    (tmp_path / "python.exe").touch()
    monkeypatch.setattr(sys, "executable", str(tmp_path / "bin" / "qgis-bin.exe"))
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    assert dependencies.python_executable() == str(tmp_path / "python.exe")
