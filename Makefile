PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
# An idle worker takes tests from a busy one, so that no file's slow tests all wait for the same worker.
PYTEST := $(BIN)/python -m pytest --numprocesses logical --maxprocesses 4 --dist worksteal

.PHONY: install reproduce vintage test quick lint lab refresh

# Each job installs only what it needs: the package, or the package with one of pyproject.toml's extras.
.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(INSTALL) .
	touch $@

.venv/installed-%: .venv/installed
	$(INSTALL) ".[$*]"
	touch $@

install: .venv/installed-dev

reproduce: .venv/installed
	$(BIN)/epi-helpers reproduce

vintage: .venv/installed
	$(BIN)/python data/download_vintage.py

test: .venv/installed-test
	$(PYTEST)

quick: .venv/installed-test
	$(PYTEST) -m "not slow"

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lab: .venv/installed-lab
	$(BIN)/jupyter lab notebooks

# Rewrites the committed outputs. It needs the vintage data, and adds megabytes to the history.
refresh: .venv/installed
	$(BIN)/epi-helpers reproduce --update --data vintage
