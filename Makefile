PYTHON ?= python3
BIN := .venv/bin
SOURCES := $(sort $(shell find api model presenting symbolic numeric crosscheck cli -name '*.py' -o -name '*.pyi'))

# A strict editable install is a tree of links in build/, which editors and type checkers follow.
# It must be made again whenever a file is added, moved or removed.
INSTALL := $(BIN)/pip install --quiet --config-settings editable_mode=strict --editable

.PHONY: check test test-slow test-lowest test-newest lint docs docs-output bench install install-dev always

check: install
	$(BIN)/qcd1 check

test: install-dev
	$(BIN)/pytest -n 2 --dist worksteal -m "not slow"

test-slow: install-dev
	$(BIN)/pytest -n 2 --dist worksteal -m slow

test-lowest:
	rm -rf build/lib
	$(PYTHON) -m venv --clear build/lowest
	$(PYTHON) .ci/lowest.py > build/lowest/constraints.txt
	build/lowest/bin/pip install --quiet --constraint build/lowest/constraints.txt ".[test]"
	build/lowest/bin/pytest -n 2 --dist worksteal -m "not slow or versions" -W ignore::DeprecationWarning

test-newest:
	rm -rf build/lib
	"$$($(PYTHON) .ci/newest.py)" -m venv --clear build/newest
	build/newest/bin/python --version
	build/newest/bin/pip install --quiet ".[test]"
	build/newest/bin/pytest -n 2 --dist worksteal -m "not slow or versions"

docs: install-dev
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --doctree-dir build/doctrees docs build/site

docs-output: install-dev
	$(BIN)/python docs/tools/page_examples.py
	$(BIN)/python docs/tools/notebook_outputs.py

bench: install
	$(BIN)/python benchmarks/formulas.py
	$(BIN)/python benchmarks/arrays.py
	$(BIN)/python benchmarks/sampling.py
	$(BIN)/python benchmarks/models.py
	$(BIN)/python benchmarks/lattices.py
	$(BIN)/python benchmarks/lattice_sampling.py
	$(BIN)/python benchmarks/peak.py
	$(BIN)/python benchmarks/targets.py
	$(BIN)/python benchmarks/reading.py
	$(BIN)/python benchmarks/scans.py

lint: install-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p qcd1

install: .venv/installed

install-dev: .venv/installed-dev

.venv/installed: pyproject.toml build/sources | .venv/pyvenv.cfg
	$(INSTALL) .
	touch $@

.venv/installed-dev: pyproject.toml build/sources | .venv/pyvenv.cfg
	$(INSTALL) ".[dev]"
	touch $@ .venv/installed

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

# This file changes only when the list of sources does.
build/sources: always
	@mkdir -p build
	@echo $(SOURCES) | cmp -s - $@ || echo $(SOURCES) > $@
