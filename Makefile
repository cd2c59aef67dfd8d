BIN := .venv/bin
QGIS_PYTHON ?= /usr/bin/python3
QGIS_ENV ?= .venv/qgis-3.44
PYTEST_ARGS ?= -n 2 --dist loadgroup --no-loadscope-reorder
export QT_QPA_PLATFORM := offscreen

.PHONY: setup demo test test-install test-other-debian test-qgis-3.44 lint types bench package install sample pictures

setup: .venv/ready

.venv/ready: requirements-dev.txt scripts/setup.sh
	scripts/setup.sh

demo: setup
	$(BIN)/python -m perch.scripts.demo

test: setup
	$(BIN)/pytest $(PYTEST_ARGS)

# Downloads packages into an empty profile, as the Install button does.
test-install: setup
	$(BIN)/pytest -m install

test-other-debian:
	scripts/other_debian.sh test

# Installs QGIS 3.44 from conda-forge in QGIS_ENV, unless it is there.
test-qgis-3.44:
	QGIS_ENV="$(QGIS_ENV)" scripts/conda_qgis.sh $(PYTEST_ARGS)

lint: setup types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy sees one numpy, the oldest tested, on every machine: the stubs of releases disagree.
.venv/stubs/ready: .venv/ready
	$(BIN)/python -m venv --clear --without-pip .venv/stubs
	$(BIN)/python -m pip install -q --no-compile --only-binary :all: --python-version 3.11 \
		--target .venv/stubs/lib/python3.*/site-packages numpy==1.24.2
	touch $@

types: .venv/stubs/ready
	$(BIN)/mypy --python-executable .venv/stubs/bin/python -p perch

# The benchmarks' peers. extremitypathfinder asks for a numpy that Debian 13 does not have, and
# spopt for one that Debian 12 does not, so it stands apart with packages of its own.
.venv/peers: .venv/ready Makefile
	$(BIN)/python -m pip install -q -c .venv/constraints.txt pyvrp networkx
	$(BIN)/python -m pip install -q --no-deps extremitypathfinder
	$(BIN)/python -m pip install -q --upgrade --no-warn-conflicts --target .venv/peers-apart \
		kmedoids spopt 'pulp<4'
	touch $@

# One or more alone: make bench ONLY="network patrol"
bench: .venv/peers
	$(BIN)/python -m perch.benchmarks $(ONLY)

package: setup
	$(BIN)/python -m perch.scripts.package

install: setup
	PYTHONPATH=.venv/plugins $(QGIS_PYTHON) -m perch install --packages

sample: setup
	$(BIN)/python -m perch.scripts.make_sample
	$(BIN)/python -m perch.scripts.make_models

pictures: setup
	$(BIN)/python -m perch.scripts.make_pictures
