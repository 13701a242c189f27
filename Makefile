PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test check try-install lock

run: .venv/ready
	$(BIN)/crackfront run examples/stepped_compact_tension.toml

test: .venv/ready
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n 2 --dist worksteal

check: .venv/ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

try-install:
	PYTHON=$(PYTHON) bash .ci/try_install

# Needs uv. Run it after changing the dependencies in pyproject.toml.
lock:
	uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-header \
		--no-annotate pyproject.toml -o requirements.lock

.venv/ready: requirements.lock pyproject.toml
	$(PYTHON) -m venv $(if $(filter Linux-aarch64,$(shell uname -s)-$(shell uname -m)),--system-site-packages) .venv
	$(BIN)/pip install --quiet -r requirements.lock
	$(BIN)/pip install --quiet --no-deps -e .
	touch $@
