PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python -c constraints.txt

.PHONY: demo check test lint compiled bench constraints

demo: .venv/.product
	$(BIN)/jumpcal demo

check: .venv/.dev
	$(MAKE) --jobs 2 lint compiled
	$(BIN)/pytest --quick --numprocesses 2 --dist worksteal

test: .venv/.dev
	$(MAKE) --jobs 2 lint compiled
	-@command -v chromium >/dev/null || $(BIN)/playwright install --no-shell chromium
	$(BIN)/pytest --numprocesses 2 --dist worksteal

lint: .venv/.dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/pyright

# The tests start a hundred processes, which then need compile nothing.
compiled: .venv/.dev
	$(BIN)/python -m compileall -q -x '/\.|^\./build/' .
	$(BIN)/python tests/compile_kernels.py

bench: .venv/.bench
	$(BIN)/python -m jumpcal.benchmarks.speed

constraints: $(BIN)/uv
	$(BIN)/uv pip compile --quiet --universal --no-header --no-annotate --python-version 3.11 \
		--all-extras --group dev --group bench pyproject.toml -o constraints.txt

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.exit(0 if (3, 11) <= sys.version_info < (3, 15) else "jumpcal needs Python 3.11 to 3.14. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv

.venv/.product: pyproject.toml constraints.txt | $(BIN)/uv
	$(INSTALL) --editable .
	@touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/uv
	$(INSTALL) --editable '.[dask,quantlib,yahoo]' --group dev
	@touch $@

.venv/.bench: pyproject.toml constraints.txt | $(BIN)/uv
	$(INSTALL) --editable . --group bench
	@touch $@
