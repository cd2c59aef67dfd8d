"""Which Python packages are missing, and installing them into a QGIS profile. No Qt here."""

from __future__ import annotations

import importlib
import importlib.util
import json
import os
import re
import shlex
import shutil
import subprocess  # nosec B404
import sys
import sysconfig
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from ...algorithms.errors import Cancelled, PerchError


class Package(NamedTuple):
    """``benefit`` says what an optional package is for; the others are required."""

    name: str
    minimum: str
    benefit: str = ""

    @property
    def requirement(self) -> str:
        return f"{self.name}>={self.minimum}"

    def __str__(self) -> str:
        found = version_of(self.name)
        note = self.benefit or (f"{self.minimum} or later; this QGIS has {found}" if found else "")
        return f"{self.name} ({note})" if note else self.name


PACKAGES = (
    Package("numpy", "1.22"),
    Package("pyproj", "3.3"),
    Package("shapely", "2.0"),
    Package("pandas", "1.5"),
    Package("geopandas", "0.14"),
    Package("scipy", "1.10"),
    Package("matplotlib", "3.6"),
    Package("numba", "0.59", "for speed"),
    Package("highspy", "1.9", "for exact methods that can be cancelled"),
)
# A second numpy breaks GDAL, and a second PROJ aborts QGIS.
HELD = ("numpy", "pyproj")
# geopandas asks for this second GDAL, but only to read files, which QGIS does here.
_UNUSED = ("pyogrio",)


def version_of(name: str) -> str | None:
    """Found without importing the package, which could take seconds."""
    from importlib import metadata

    try:
        if importlib.util.find_spec(name) is None:
            return None
        return getattr(sys.modules.get(name), "__version__", None) or metadata.version(name)
    except metadata.PackageNotFoundError:
        return getattr(importlib.import_module(name), "__version__", None)
    except (ImportError, ValueError):
        return None


def missing() -> list[Package]:
    return [p for p in PACKAGES if _numbers(version_of(p.name) or "0") < _numbers(p.minimum)]


def require() -> None:
    """Refuse to go on without the required packages."""
    absent = missing()
    if required := [str(package) for package in absent if not package.benefit]:
        raise PerchError(
            f"Perch needs Python packages that this QGIS lacks: {', '.join(required)}. Choose "
            f"“Plugins ▸ Perch ▸ Install missing packages”, or run: {manual_command(absent)}"
        )


def folder(profile: Path) -> Path:
    """Named by what compiled packages depend on, so that an upgraded QGIS starts afresh."""
    numpy = ".".join(map(str, _numbers(version_of("numpy") or "0")[:2]))
    python = f"{sys.version_info[0]}.{sys.version_info[1]}"
    return profile / "perch" / "packages" / f"python{python}-numpy{numpy}"


def activate(profile: Path) -> list[str]:
    """Put installed packages first on the path, the latest first. Returns the entries added."""
    if not (profile / "perch" / "packages").is_dir():
        return []
    added = [str(path) for path in sorted(folder(profile).glob("[0-9]*"), reverse=True)]
    added = [entry for entry in added if entry not in sys.path]
    sys.path[:0] = added
    importlib.invalidate_caches()
    # Newer QGIS imports shapely as it starts, so no restart would ever get rid of an old one.
    old_shapely = getattr(sys.modules.get("shapely"), "__version__", "").startswith("1.")
    if old_shapely and any(Path(entry, "shapely").is_dir() for entry in added):
        for name in [name for name in sys.modules if name.split(".")[0] == "shapely"]:
            del sys.modules[name]
    return added


def install(
    packages: Sequence[Package], profile: Path, cancelled: Callable[[], bool] = lambda: False
) -> list[str]:
    """Install into the profile, all or nothing; QGIS's own packages are not touched.

    Returns the names installed.
    """
    home = folder(profile)
    home.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="draft-", dir=home) as draft:
        target, report = Path(draft, "packages"), Path(draft, "report.json")
        wanted = ["--only-binary=:all:", *_pins(), *(p.requirement for p in packages)]
        if _numbers(_run_pip(["--version"], cancelled).split()[1]) >= (22, 2):
            # With --target pip ignores what is installed, so a dry run says what is really new.
            _run_pip(["install", "--dry-run", "--report", str(report), *wanted], cancelled)
            new = [item["metadata"] for item in json.loads(report.read_bytes())["install"]]
            new = [metadata for metadata in new if metadata["name"] not in _UNUSED]
            wanted = [wanted[0], "--no-deps", *(f"{m['name']}=={m['version']}" for m in new)]
            if not new:
                return []
        _run_pip(["install", "--target", str(target), *wanted], cancelled)
        for name in filter(version_of, HELD):
            for path in [target / name, *target.glob(f"{name}[-.]*")]:
                shutil.rmtree(path, ignore_errors=True)
        names = [path.name.split("-")[0].lower() for path in target.glob("*.dist-info")]
        # A folder for each install: on Windows a loaded library cannot be replaced.
        last = max((int(path.name) for path in home.glob("[0-9]*")), default=0)
        target.rename(home / f"{last + 1:03d}")
    return sorted(names)


def manual_command(packages: Sequence[Package]) -> str:
    words = [python_executable(), "-m", "pip", "install", "--user"]
    if Path(sysconfig.get_path("stdlib"), "EXTERNALLY-MANAGED").exists():
        words.append("--break-system-packages")
    words += [*_pins(), *(package.requirement for package in packages)]
    if sys.platform == "linux":
        # QGIS would load this wheel itself, unguarded (see geos_guard); 2.0 is safe that way.
        words = ["shapely==2.0.*" if word.startswith("shapely") else word for word in words]
    if sys.platform == "win32":
        return " ".join(f'"{word}"' if re.search(r"[ >]", word) else word for word in words)
    return shlex.join(words)


def python_executable() -> str:
    """On Windows and macOS, ``sys.executable`` is QGIS itself."""
    running, prefix = Path(sys.executable or ""), Path(sys.prefix)
    versioned = f"python{sys.version_info[0]}.{sys.version_info[1]}"
    choices = (
        *(prefix / "python.exe", prefix / "bin" / versioned, running.parent / "python"),
        *(running.parent / "bin" / "python3", running.parent / versioned),
    )
    return next((str(path) for path in choices if path.is_file()), versioned)


def _pins() -> list[str]:
    return [f"{name}=={version}" for name in HELD if (version := version_of(name))]


def _pip() -> list[str]:
    """Debian's Python comes without pip, but may have it as a wheel."""
    if importlib.util.find_spec("pip"):
        return [python_executable(), "-m", "pip"]
    for place in (
        Path(sysconfig.get_path("stdlib"), "ensurepip"),
        Path("/usr/share/python-wheels"),
    ):
        for wheel in place.rglob("pip-*.whl"):
            return [python_executable(), str(wheel / "pip")]
    raise PerchError(
        "QGIS's Python has no pip. On Debian or Ubuntu: sudo apt install python3-pip. "
        "On Windows: add python3-pip in OSGeo4W Setup."
    )


def _run_pip(arguments: Sequence[str], cancelled: Callable[[], bool]) -> str:
    # pip must see the packages that QGIS sees.
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    environment.update(PIP_DISABLE_PIP_VERSION_CHECK="1", PIP_USER="0", PYTHONIOENCODING="utf-8")
    try:
        process = subprocess.Popen(  # nosec B603
            [*_pip(), *arguments],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            env=environment,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        raise PerchError(f"pip cannot be started: {error}") from error
    with process:
        while True:
            try:
                output, errors = process.communicate(timeout=0.1)
                break
            except subprocess.TimeoutExpired:
                if cancelled():
                    process.kill()
                    raise Cancelled from None
    if process.returncode:
        raise PerchError("\n".join((errors or output).strip().splitlines()[-12:]))
    return output


def _numbers(version: str) -> tuple[int, ...]:
    return tuple(int(number) for number in re.findall(r"\d+", version)[:3])
