"""Which Python packages are missing, and installing them into a QGIS profile. No Qt here."""

from __future__ import annotations

import importlib
import importlib.util
import json
import re
import shlex
import shutil
import sys
import sysconfig
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ...algorithms.common.machine import python_executable
from ...algorithms.errors import PerchError
from .pip import NoWheel, run_pip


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
        with suppress(Exception):
            return getattr(importlib.import_module(name), "__version__", None)
    except (ImportError, ValueError):
        pass
    return None


def missing() -> list[Package]:
    return [package for package in PACKAGES if not _suffices(package)]


def _suffices(package: Package) -> bool:
    return _numbers(version_of(package.name) or "0") >= _numbers(package.minimum)


def without_wheel(profile: Path) -> list[Package]:
    """The missing optional packages that pip has found no wheel of, for this Python and numpy."""
    return [p for p in missing() if _no_wheel_mark(p, profile).exists()]


def offered(profile: Path) -> list[Package]:
    hopeless = without_wheel(profile)
    return [package for package in missing() if package not in hopeless]


def require_recent_qgis() -> None:
    """Refuse a QGIS whose own packages are too old and cannot be replaced."""
    if old := [str(p) for p in missing() if p.name in HELD and version_of(p.name)]:
        newer = {
            "darwin": "QGIS 3.44 or later",
            "win32": "the current long-term release of QGIS",
        }.get(sys.platform, "the QGIS of Debian 12, Ubuntu 24.04 or a later system")
        raise PerchError(
            f"Perch needs a newer QGIS, because QGIS's own {' and '.join(old)} cannot be "
            f"replaced. Install {newer}."
        )


def require() -> None:
    """Refuse to go on without the required packages."""
    require_recent_qgis()
    if required := [package for package in missing() if not package.benefit]:
        raise PerchError(
            f"Perch needs Python packages that this QGIS lacks: {', '.join(map(str, required))}. "
            f"Choose “Plugins ▸ Perch ▸ Install missing packages”, or run: "
            f"{manual_command(required)}"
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
    """Install into the profile, and activate; QGIS's own packages are not touched.

    The required packages come all or none. Then each optional one comes alone, and is remembered
    if it has no wheel. One that is there already is installed afresh. Returns the names installed.
    """
    require_recent_qgis()
    required = [package for package in packages if not package.benefit]
    names = _install_together(required, profile, cancelled) if required else []
    failures = []
    for package in (package for package in packages if package.benefit):
        afresh = bool(version_of(package.name))
        try:
            names += _install_together([package], profile, cancelled, afresh)
        except PerchError as error:
            if isinstance(error, NoWheel) and not _suffices(package):
                _no_wheel_mark(package, profile).touch()
            else:
                failures.append(f"{package.name}: {error}")
    if failures:
        raise PerchError("\n".join(failures))
    return sorted(names)


def _no_wheel_mark(package: Package, profile: Path) -> Path:
    return folder(profile) / f"no-wheel-{package.name}"


def _install_together(
    packages: Sequence[Package], profile: Path, cancelled: Callable[[], bool], afresh: bool = False
) -> list[str]:
    home = folder(profile)
    home.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="draft-", dir=home) as draft:
        target, report = Path(draft, "packages"), Path(draft, "report.json")
        pins = Path(draft, "pins.txt")
        pins.write_text("\n".join(_pins()))
        wanted = ["--only-binary=:all:", "-c", str(pins), *(p.requirement for p in packages)]
        if _numbers(run_pip(["--version"], cancelled).split()[1]) >= (22, 2):
            # With --target pip ignores what is installed, so a dry run says what is really new.
            trial = ["--dry-run", "--report", str(report), *["--ignore-installed"] * afresh]
            run_pip(["install", *trial, *wanted], cancelled)
            unwanted = {*_UNUSED, *filter(version_of, HELD)}
            new = [item["metadata"] for item in json.loads(report.read_bytes())["install"]]
            new = [metadata for metadata in new if metadata["name"] not in unwanted]
            wanted = [wanted[0], "--no-deps", *(f"{m['name']}=={m['version']}" for m in new)]
            if not new:
                return []
        run_pip(["install", "--target", str(target), *wanted], cancelled)
        for name in filter(version_of, HELD):
            for path in [target / name, *target.glob(f"{name}[-.]*")]:
                shutil.rmtree(path, ignore_errors=True)
        names = [path.name.split("-")[0].lower() for path in target.glob("*.dist-info")]
        # A folder for each install: on Windows a loaded library cannot be replaced.
        last = max((int(path.name) for path in home.glob("[0-9]*")), default=0)
        target.rename(home / f"{last + 1:03d}")
    activate(profile)
    return names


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


def _pins() -> list[str]:
    return [f"{name}=={version}" for name in HELD if (version := version_of(name))]


def _numbers(version: str) -> tuple[int, ...]:
    return tuple(int(number) for number in re.findall(r"\d+", version)[:3])
