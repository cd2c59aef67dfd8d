"""``python -m perch install``: enable the plugin in QGIS from a checkout or a pip install."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from .algorithms.errors import PerchError
from .distribution import default_profile, install_plugin
from .ui.setup import dependencies


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m perch")
    parser.add_argument("command", choices=["install"], help="copy the plugin into a QGIS profile")
    parser.add_argument("--profile", type=Path, default=default_profile(), help="its folder")
    parser.add_argument(
        "--packages",
        action="store_true",
        help="also download missing Python packages into the profile; run this with QGIS's Python",
    )
    options = parser.parse_args()
    try:
        target = install_plugin(options.profile)
        sys.stdout.write(f"Installed and enabled in {target}. Restart QGIS.\n")
        dependencies.activate(options.profile)
        if options.packages and (absent := dependencies.offered(options.profile)):
            sys.stdout.write(f"Installing {', '.join(package.name for package in absent)}…\n")
            dependencies.install(absent, options.profile)
        for package in dependencies.without_wheel(options.profile) if options.packages else ():
            sys.stdout.write(f"No release of {package} suits this Python. Perch works without.\n")
    except (PerchError, OSError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
