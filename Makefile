PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
# An idle worker takes tests from a busy one, so that no file's slow tests all wait for the same worker.
PYTEST := $(BIN)/python -m pytest --numprocesses logical --maxprocesses 4 --dist worksteal
# The versions of Python for which every pin in constraints.txt has a wheel.
IS_SUPPORTED := -c 'import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 14))'
WRONG_PYTHON := error: $(PYTHON) is not Python 3.11 to 3.14. Name one that is, as in: make reproduce PYTHON=python3.14

.PHONY: usable-venv install reproduce vintage test quick lint lab refresh

# A .venv with another Python, or without pip, is made anew: running venv over it would keep the old interpreter.
usable-venv:
	@$(BIN)/python $(IS_SUPPORTED) 2>/dev/null && test -e $(BIN)/pip || { \
		$(PYTHON) $(IS_SUPPORTED) || { echo "$(WRONG_PYTHON)" >&2; exit 2; }; \
		echo "Making .venv anew, with $(PYTHON)." >&2; \
		$(PYTHON) -m venv --clear .venv; }

# Each job installs only what it needs: the package, or the package with one of pyproject.toml's extras.
.venv/installed: pyproject.toml constraints.txt
	@$(MAKE) --no-print-directory usable-venv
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
