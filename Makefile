PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --constraint constraints.txt

.PHONY: demo install test test-long lint validate benchmark

demo: install
	$(BIN)/equipoise serve --demo $(if $(PORT),--port $(PORT))

install: .venv/installed

PYTEST = $(BIN)/pytest --numprocesses 2 --dist worksteal
LONG = tests/faults/test_real_batches.py tests/analysis/test_gait_real.py
ON_POSTGRESQL = tests/platform --ignore=tests/platform/test_routes.py

test: lint
	$(PYTEST) $(addprefix --ignore=,$(LONG))
	EQUIPOISE_TEST_ON=postgresql $(PYTEST) $(ON_POSTGRESQL)

test-long: .venv/installed-dev
	$(PYTEST) $(LONG)
	EQUIPOISE_TEST_ON=postgresql $(PYTEST) tests/platform tests/frontend

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	EQUIPOISE_HOME=.venv/lint-home $(BIN)/mypy
	$(BIN)/lint-imports

# Rewrites the tables in docs/validation.md and docs/measures.md.
validate: .venv/installed-dev
	$(BIN)/python -m tests.validation

benchmark: .venv/installed-dev
	$(BIN)/python -m tests.benchmarks

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable .
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable '.[dev]'
	touch $@ .venv/installed
