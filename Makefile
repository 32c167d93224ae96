PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --constraint constraints.txt

.PHONY: demo install test lint validate model fuzz benchmark

demo: install
	$(BIN)/equipoise serve --demo $(if $(PORT),--port $(PORT))

install: .venv/installed

PYTEST = $(BIN)/pytest --numprocesses 2 --dist worksteal

test: lint
	$(PYTEST)
	EQUIPOISE_TEST_ON=postgresql $(PYTEST) tests/platform

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	EQUIPOISE_HOME=.venv/lint-home $(BIN)/mypy
	$(BIN)/lint-imports

# Rewrites the tables in docs/validation.md and docs/measures.md. ONLY=gait runs one part.
validate: .venv/installed-dev
	$(BIN)/python -m tests.validation $(ONLY)

# Retrains the shipped momentum model, in about an hour.
model: .venv/installed-dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tests.validation.shipped_model

# Schemathesis, with more requests than `make test` sends.
fuzz: .venv/installed-dev
	EQUIPOISE_FUZZ_EXAMPLES=50 $(BIN)/pytest tests/faults/test_schema.py

benchmark: .venv/installed-dev
	$(PIP) opensim
	$(BIN)/python -m tests.benchmarks $(ONLY)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable .
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable '.[dev]'
	touch $@ .venv/installed
