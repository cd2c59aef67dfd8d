"""What the plugin consists of, and copying it into a QGIS profile. Needs no QGIS."""

from __future__ import annotations

import configparser
import os
import shutil
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
_FILES = ("__init__.py", "__main__.py", "distribution.py", "plugin.py", "metadata.txt", "LICENSE")
_FOLDERS = ("algorithms", "processing_provider", "ui", "resources", "docs")
_RELEASES = ("QGIS3", "QGIS4")


def plugin_files() -> list[Path]:
    """Relative to the plugin's folder."""
    files = [ROOT / name for name in (*_FILES, "README.md")]
    files += [path for name in _FOLDERS for path in (ROOT / name).rglob("*")]
    return sorted(
        path.relative_to(ROOT)
        for path in files
        if path.is_file() and path.suffix not in (".pyc", ".nbi", ".nbc")
    )


def default_profile() -> Path:
    """The profile “default” of QGIS 4 where that has been started, and else of QGIS 3."""
    if os.environ.get("QGIS_CUSTOM_CONFIG_PATH"):
        return Path(os.environ["QGIS_CUSTOM_CONFIG_PATH"], "profiles", "default")
    if sys.platform == "win32":
        home = Path(os.environ["APPDATA"])
    elif sys.platform == "darwin":
        home = Path.home() / "Library" / "Application Support"
    else:
        home = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share")
    release = "QGIS4" if (home / "QGIS" / "QGIS4").is_dir() else "QGIS3"
    return home / "QGIS" / release / "profiles" / "default"


def install_plugin(profile: Path) -> Path:
    """Copy the plugin into the profile, in place of an earlier copy, and enable it."""
    target = profile.resolve() / "python" / "plugins" / "perch"
    if target.resolve() != ROOT:
        if target.is_symlink():
            target.unlink()
        elif (target / ".git").exists():
            raise FileExistsError(f"{target} is a git checkout. Move it away first.")
        elif target.exists():
            shutil.rmtree(target)
        for name in plugin_files():
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(ROOT / name, target / name)
    enable_plugin(profile)
    return target


def enable_plugin(profile: Path) -> None:
    """In the settings of each major release of QGIS that uses the profile."""
    folder = profile / ("qgis.org" if sys.platform == "darwin" else "QGIS")
    files = [folder / f"{release}.ini" for release in _RELEASES]
    # A QGIS that has not been started yet is known only by the profile's place.
    home = [part for part in profile.resolve().parts if part in _RELEASES][-1:]
    wanted = [file for file in files if file.exists() or file.stem in home]
    for settings in wanted or files:
        _enable_in(settings)


def _enable_in(settings: Path) -> None:
    """Edits lines, since a parser would rewrite the values that Qt has encoded."""
    lines = settings.read_bytes().splitlines() if settings.exists() else []
    if b"[PythonPlugins]" not in lines:
        lines.append(b"[PythonPlugins]")
    start = lines.index(b"[PythonPlugins]") + 1
    end = next((n for n in range(start, len(lines)) if lines[n].startswith(b"[")), len(lines))
    others = [line for line in lines[start:end] if not line.startswith(b"perch=")]
    lines[start:end] = [b"perch=true", *others]
    settings.parent.mkdir(parents=True, exist_ok=True)
    settings.write_bytes(b"\n".join(lines) + b"\n")


def version() -> str:
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]
