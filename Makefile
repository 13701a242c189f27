# Linux on ARM has no wheel of Gmsh, so the system's Python lends its python3-gmsh.
ifeq ($(shell uname -sm),Linux aarch64)
PYTHON ?= /usr/bin/python3
VENV_FLAGS := --system-site-packages
endif
PYTHON ?= python3
BIN := .venv/bin
PYTEST := pytest -q -n 2 --dist worksteal
COMPILE := uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate

.PHONY: run test test-slow test-lowest check try-install lock

run: .venv/ready
	$(BIN)/crackfront run examples/stepped_compact_tension.toml

test: .venv/ready
	OPENBLAS_NUM_THREADS=1 $(BIN)/$(PYTEST) -m "not slow"

test-slow: .venv/ready
	OPENBLAS_NUM_THREADS=1 $(BIN)/$(PYTEST) -m slow

# The oldest versions that pyproject.toml allows. They need the oldest Python too.
test-lowest: .venv-lowest/ready
	OPENBLAS_NUM_THREADS=1 NUMBA_CACHE_DIR=$(CURDIR)/.venv-lowest/kernels .venv-lowest/bin/$(PYTEST) \
		-m "not slow"

check: .venv/ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

try-install:
	PYTHON=$(PYTHON) VENV_FLAGS=$(VENV_FLAGS) bash .ci/try_install

# Needs uv. Run it after changing the dependencies in pyproject.toml.
lock:
	$(COMPILE) --all-extras pyproject.toml -o requirements.lock
	$(COMPILE) --extra dask --extra test --resolution lowest-direct --upgrade pyproject.toml \
		-o requirements-lowest.lock

.venv/ready: requirements.lock
.venv-lowest/ready: requirements-lowest.lock
.venv/ready .venv-lowest/ready: pyproject.toml
	$(PYTHON) -m venv $(VENV_FLAGS) $(@D)
	$(@D)/bin/pip install --quiet -r $(filter %.lock,$^)
	$(@D)/bin/pip install --quiet --no-deps -e .
	touch $@
