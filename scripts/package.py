"""Builds the zip for plugins.qgis.org and the wheel, into dist/ or the folder given."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from ..distribution import ROOT, plugin_files, version

_METADATA = Path("metadata.txt")
_ADDRESS = re.compile(r"^(email|repository|tracker|homepage)=(.*)$", re.MULTILINE)


def metadata() -> str:
    """With the addresses that PERCH_EMAIL, PERCH_REPOSITORY and so on give."""

    def given(line: re.Match[str]) -> str:
        return f"{line[1]}={os.environ.get(f'PERCH_{line[1].upper()}', '').strip() or line[2]}"

    return _ADDRESS.sub(given, (ROOT / _METADATA).read_text("utf-8"))


def placeholder_notice() -> str:
    left = {key: value for key, value in _ADDRESS.findall(metadata()) if "perch.example" in value}
    lines = [f"  {key}={value}: set PERCH_{key.upper()}\n" for key, value in left.items()]
    head = "plugins.qgis.org would reject these placeholder addresses in metadata.txt:\n"
    return head + "".join(lines) if left else ""


def build_zip(folder: Path) -> Path:
    path = folder / f"perch-{version()}.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in plugin_files():
            if name == _METADATA:
                archive.writestr(f"perch/{name}", metadata())
            else:
                archive.write(ROOT / name, Path("perch", name))
    return path


def copy_source(folder: Path) -> None:
    for name in (*plugin_files(), Path("pyproject.toml"), Path("setup.py")):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(ROOT / name, folder / name)
    (folder / _METADATA).write_text(metadata(), "utf-8")


def build_wheel(folder: Path) -> Path:
    # From a copy, since setuptools leaves files behind and packs stale ones.
    with tempfile.TemporaryDirectory() as source:
        copy_source(Path(source))
        command = [sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "--no-build-isolation"]
        subprocess.run([*command, "--wheel-dir", str(folder), source], check=True)
    return folder / f"perch-{version()}-py3-none-any.whl"


if __name__ == "__main__":
    dist = Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "dist"
    dist.mkdir(parents=True, exist_ok=True)
    print(build_zip(dist), build_wheel(dist), sep="\n")
    sys.stderr.write(placeholder_notice())
