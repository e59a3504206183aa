PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps --no-compile
IS_RECENT := -c 'import sys; sys.exit(sys.version_info < (3, 15))'
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: install demo test lint pins test-lowest

install: .venv/installed

# Beside the first stages, kernels are compiled, and spare time byte-compiles what the last import.
demo: .venv/installed
	$(BIN)/fleetstudy prepare kernels study=demo >/dev/null & \
	nice -n 19 $(BIN)/python -c 'import scipy.optimize, pyomo.core, fleetstudy.report.page' & \
	$(BIN)/dvc repro; status=$$?; wait; exit $$status

test: .venv/installed-dev
	$(BIN)/python -m pytest -q -rfEs -n 2 --dist loadfile

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

.venv/installed: requirements.txt pyproject.toml
	@test -f .venv/pyvenv.cfg || $(PYTHON) $(IS_RECENT) || { echo >&2 \
		"fleetstudy needs Python 3.15 or later. Name one, as in: make PYTHON=python3.15 demo"; exit 1; }
	test -f .venv/pyvenv.cfg || $(PYTHON) -m venv .venv
	@$(BIN)/python $(IS_RECENT) || { echo >&2 \
		".venv lacks Python 3.15 or later. Make it anew: rm -r .venv; make PYTHON=python3.15 demo"; exit 1; }
	$(INSTALL) -r requirements.txt
	$(INSTALL) --no-build-isolation -e .
	touch $@

.venv/installed-dev: requirements-dev.txt .venv/installed
	$(INSTALL) -r requirements-dev.txt
	touch $@

# Needs uv. Keeps the present versions where pyproject.toml allows; delete the files to upgrade.
PIN := uv pip compile --quiet --universal --python-version 3.15 --no-header --no-annotate
pins:
	$(PIN) pyproject.toml --extra dvc --extra geo --group install -o requirements.txt
	$(PIN) pyproject.toml --extra notebooks --group dev -c requirements.txt -o requirements-dev.txt

test-lowest:
	uv venv --quiet --clear --python 3.15 .venv-lowest
	uv pip install --quiet --python .venv-lowest --resolution lowest-direct -e '.[geo]'
	uv pip install --quiet --python .venv-lowest hatchling playwright pytest pytest-xdist
	.venv-lowest/bin/python -m pytest -q -rfEs -n 2 --dist loadfile
