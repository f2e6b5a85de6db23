PYTHON ?= python3
BIN := .venv/bin

.PHONY: install reproduce test lint lab refresh

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[dev]"
	touch $@

reproduce: install
	$(BIN)/epi-helpers reproduce

test: install
	$(BIN)/python -m pytest

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lab: install
	$(BIN)/jupyter lab notebooks

# Rewrites the committed outputs. It needs the vintage data, and adds megabytes to the history.
refresh: install
	$(BIN)/python tests/refresh.py
