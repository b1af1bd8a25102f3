# `make run` and `make test` need only Python 3.11 to 3.14. Both create .venv and install into it.
# Dagster and Great Expectations set the upper limit. pyproject.toml states the same range.
IS_SUPPORTED := -c 'import sys; sys.exit(not (3, 11) <= sys.version_info[:2] < (3, 15))'
PYTHON ?= $(firstword $(foreach name,python3 python3.11 python3.12 python3.13 python3.14 python,\
	$(shell $(name) $(IS_SUPPORTED) 2>/dev/null && echo $(name))))
BIN := .venv/bin
INSTALL := $(BIN)/python scripts/install.py --constraint requirements.lock
COMPILE := PYTHONDONTWRITEBYTECODE= $(BIN)/python scripts/compile_kernels.py

# Each test process has a core to itself, where threaded linear algebra would only spin.
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile \
	--no-loadscope-reorder

.PHONY: run test test-fast lint benchmark lock

run: .venv/installed
	$(BIN)/regime evaluate $(STUDY)

test: .venv/installed-dev
	$(PYTEST) $(TESTS)

test-fast: .venv/installed-dev
	$(PYTEST) -m "not slow and not pipeline" \
		tests/regime_core tests/resources $(TESTS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: .venv/installed-dev
	$(BIN)/python -m benchmarks $(NAMES)

# Needs uv. The lock holds names and versions only, so that it works with any package index.
lock:
	uv pip compile pyproject.toml --extra dev --extra cluster --extra postgres --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file requirements.lock

# The install adds pip, many times sooner than venv would.
$(BIN)/python:
	@test -n "$(PYTHON)" && $(PYTHON) $(IS_SUPPORTED) || \
		{ echo "Python 3.11 to 3.14 is needed. Name it: make PYTHON=/path/to/python"; exit 1; }
	$(PYTHON) -m venv --without-pip .venv || { rm -rf .venv; exit 1; }

.venv/installed: pyproject.toml requirements.lock | $(BIN)/python
	@echo "Installing into .venv; this takes a minute or two, once."
	$(INSTALL) --editable . pip
	$(COMPILE)
	@touch $@

.venv/installed-dev: pyproject.toml requirements.lock | $(BIN)/python
	@echo "Installing into .venv, with the test tools; this takes a few minutes, once."
	$(INSTALL) --compile --editable ".[dev,cluster,postgres]" pip
	$(COMPILE)
	@touch $@ .venv/installed
