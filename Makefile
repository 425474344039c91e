PYTHON ?= python3
BIN := .venv/bin
LAYERS := model symbolic numeric crosscheck cli

.PHONY: check test lint bench install

check: install
	$(BIN)/qcd1 check

test: install
	$(BIN)/pytest -n 2

bench: install
	$(BIN)/python benchmarks/formulas.py
	$(BIN)/python benchmarks/sampling.py

# mypy cannot follow setuptools' package-dir mapping, so it reads the layers through links.
lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p .venv/typecheck/qcd1
	for layer in $(LAYERS); do ln -sfn ../../../$$layer .venv/typecheck/qcd1/$$layer; done
	MYPYPATH=.venv/typecheck $(BIN)/mypy -p qcd1

install: .venv/installed

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@
