#!/usr/bin/env bash
# Runs pytest, with these arguments, on QGIS 3.44 from conda-forge. It installs that QGIS in the
# folder QGIS_ENV first, unless the folder has all that the tests need.
set -euo pipefail
cd "$(dirname "$0")/.."

environment=$(realpath -m "${QGIS_ENV:-.venv/qgis-3.44}")
if ! command -v micromamba >/dev/null; then
    echo "micromamba is missing, and QGIS 3.44 is installed with it. Put it on the PATH and try" \
        "again: https://mamba.readthedocs.io explains how to get it." >&2
    exit 1
fi
inside() { micromamba run -p "$environment" env PROJ_NETWORK=OFF "$@"; }
export QT_QPA_PLATFORM=offscreen

needed=qgis.core,geopandas,scipy,numba,matplotlib,highspy,pytest_qgis,xdist,pymavlink,bandit
if ! inside python -c "import $needed" 2>/dev/null; then
    echo "Installing QGIS 3.44 in $environment"
    [[ -d $environment/conda-meta ]] && verb=install || verb=create
    micromamba "$verb" -y -q -p "$environment" --override-channels -c conda-forge \
        qgis=3.44 geopandas scipy numba matplotlib-base pip setuptools
    inside python -m pip install -q highspy 'pytest>=8,<9' pytest-xdist pytest-qgis pymavlink bandit
fi

# Whatever the checkout is called, Python must find it as "perch". The link's place is fixed,
# since numba's cache depends on it.
mkdir -p .venv/plugins
[[ -L .venv/plugins/perch ]] || ln -s ../.. .venv/plugins/perch
PYTHONPATH=$PWD/.venv/plugins inside python -m pytest "$@"
