PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: install demo test test-all lint bench

install: $(VENV)/installed

$(VENV)/installed: pyproject.toml constraints.txt
	$(PYTHON) -c "import sys; sys.exit(0 if sys.version_info >= (3, 11) else 'nraa needs Python 3.11 or later')"
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e ".[dev]"
	touch $@

demo: install
	$(BIN)/nraa demo --out out

test: install
	$(BIN)/python -m pytest -n 2 --dist loadgroup -m "not slow"

test-all: install
	$(BIN)/python -m pytest -n 2 --dist loadgroup

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Peers live in an environment of their own. STUDY defaults to the demo.
.venv-peers/installed: benchmarks/peers/requirements.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet --disable-pip-version-check -r $<
	touch $@

bench: install .venv-peers/installed
	$(BIN)/python -m benchmarks.against_pypsa --peer-python .venv-peers/bin/python $(STUDY)
	$(BIN)/python -m benchmarks.economic_year --peer-python .venv-peers/bin/python $(STUDY)
	$(BIN)/python -m benchmarks.whole_run $(STUDY)
	$(if $(DATA),$(BIN)/python -m benchmarks.backtest $(DATA))
