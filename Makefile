PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --constraint constraints.txt

# Tests and benchmarks start hundreds of processes, which would each compile their imports again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo install test pytest long lint validate model fuzz outages benchmark

demo: install
	$(BIN)/equipoise serve --demo $(if $(PORT),--port $(PORT))

install: .venv/installed

# Two processes fill two cores, and more threads would only wait for each other.
PYTEST = OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist worksteal

test: lint pytest

pytest: .venv/installed-dev
	$(PYTEST) -m 'not long'
	EQUIPOISE_TEST_ON=postgresql $(PYTEST) -m 'not long' tests/platform

# The slow tests that `make test` leaves out.
long: .venv/installed-dev
	$(PYTEST) -m long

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

# Schemathesis, with more requests than `make long` sends.
fuzz: .venv/installed-dev
	EQUIPOISE_FUZZ_EXAMPLES=50 $(BIN)/pytest tests/faults/test_schema.py

# Kills each service under 200 uploads, where `make test` sends 60.
outages: .venv/installed-dev
	EQUIPOISE_OUTAGE_UPLOADS=200 $(BIN)/pytest tests/faults/test_outages.py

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
