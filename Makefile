PYTHON ?= python3
VENV ?= .venv
PEERS ?= .venv-peers
BIN := $(VENV)/bin

.PHONY: run lab test test-training test-no-avx test-minimums test-install bench

run: $(VENV)/.installed
	$(BIN)/marketsim run ieee118_month --report

SCENARIO ?= load_pocket --set days=2
lab: $(VENV)/.installed-lab
	$(BIN)/marketsim lab $(SCENARIO)

test: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/marketsim compile  # once, not once per worker
	$(BIN)/pytest -q -n auto

# Naming the release gets PyTorch's small CPU build, where that is what the machine has.
TORCH ?= torch==2.13.0
test-training: $(VENV)/.installed-dev
	$(BIN)/python -m pip install --quiet '$(TORCH)' --editable '.[deep]'
	$(BIN)/pytest -q tests/rl/test_training.py tests/test_docstrings.py tests/test_docs.py -k "train or sb3"

# As a processor without AVX runs them, which is every ARM one. Only the clearing has its own path there.
test-no-avx: $(VENV)/.installed-dev
	NUMBA_CPU_NAME=generic NUMBA_CPU_FEATURES= NUMBA_CACHE_DIR=$(VENV)/no-avx-cache \
		$(BIN)/pytest -q -p no:cacheprovider tests/compiled tests/clearing tests/designs/test_security.py

# The oldest release of each dependency that pyproject.toml allows. PYTHON should be 3.11.
OLDEST ?= .venv-minimums
OLDEST_TESTS ?= tests/core tests/clearing tests/io/test_tables.py tests/io/test_scenario.py
test-minimums: export NUMBA_CACHE_DIR = $(OLDEST)/cache
test-minimums:
	$(PYTHON) -m venv --clear $(OLDEST)
	$(OLDEST)/bin/python tests/minimums.py > $(OLDEST)/minimums.txt
	$(OLDEST)/bin/python -m pip install --quiet --no-compile --constraint $(OLDEST)/minimums.txt \
		--editable . hypothesis pytest
	$(OLDEST)/bin/marketsim --help > /dev/null
	$(OLDEST)/bin/marketsim run ieee118_month --set days=2 --out $(OLDEST)/run --report > /dev/null
	$(OLDEST)/bin/marketsim audit $(OLDEST)/run
	$(OLDEST)/bin/pytest -q -p no:cacheprovider $(OLDEST_TESTS)

# Installs from a wheel and from a git URL, under each Python named in PYTHONS.
PYTHONS ?= python3.11 python3.13
test-install:
	bash tests/install.sh $(PYTHONS)

bench: $(VENV)/.installed-bench $(PEERS)/.installed
	$(BIN)/python -m benchmarks.what_if
	$(BIN)/python -m benchmarks.designs
	$(BIN)/python -m benchmarks.simulators --peers $(PEERS)
	$(BIN)/python -m benchmarks.learning
	$(BIN)/python -m benchmarks.scale
	$(BIN)/python -m benchmarks.searches
	$(BIN)/python -m benchmarks.sweep
	$(BIN)/python -m benchmarks.real_markets
	$(BIN)/python -m benchmarks.iso_commitment
	$(BIN)/python -m benchmarks.pglib

$(PEERS)/.installed: benchmarks/outside/requirements.txt
	$(PYTHON) -m venv $(PEERS)
	$(PEERS)/bin/python -m pip install --quiet --requirement $<
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@
