PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --constraint constraints.txt

# Tests and benchmarks start hundreds of processes, which would each compile their imports again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo install test pytest lint validate model fuzz outages benchmark

demo: install
	$(BIN)/equipoise serve --demo $(if $(PORT),--port $(PORT))

install: .venv/installed

# One process more than two cores, since many tests wait for a server or a browser.
PYTEST = $(BIN)/pytest --numprocesses 3 --dist worksteal

test: lint pytest

pytest: .venv/installed-dev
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
