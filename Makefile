PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Runs a quiet command, with a status line that names its stage.
WITH_PROGRESS := $(PYTHON) -m dagster_project.cli.with_progress

.PHONY: install demo test test-slow test-all test-lowest lint docs bench

install: $(VENV)/installed

$(VENV)/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c "import sys; sys.exit(0 if sys.version_info >= (3, 11) else 'nraa needs Python 3.11 or later')"
	@$(WITH_PROGRESS) "Making the environment $(VENV)" $(PYTHON) -m venv $(VENV)
	@$(WITH_PROGRESS) "Installing libraries, first time only" \
		$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e ".[dev]"
	touch $@

demo: install
	$(BIN)/nraa demo --out out --report

PYTEST := -m pytest -n 2 --dist loadgroup

test: install
	$(BIN)/python $(PYTEST) -m "not slow"

test-slow: install
	$(BIN)/python $(PYTEST) -m slow

test-all: install
	$(BIN)/python $(PYTEST)

# The quick tests, with the lowest version of each dependency that pyproject.toml allows. uv can choose those; pip cannot.
LOWEST := .venv-lowest/bin

test-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	$(LOWEST)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt uv psutil pytest pytest-xdist
	$(LOWEST)/uv pip install --quiet --python $(LOWEST)/python --resolution lowest-direct -e ".[cluster]"
	$(LOWEST)/python $(PYTEST) -m "not slow"

# These folders are installed inside the package. The links show them there to mypy, import-linter and editors.
MOUNTED := nraa/assets nraa/dagster_project nraa/data_contracts nraa/sql

$(MOUNTED):
	ln -s ../$(@F) $@

lint: install | $(MOUNTED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy

# The site is left in site/, and opens from there with no server and no network.
docs: install
	$(BIN)/python -m nraa.dagster_project.reference_pages docs
	$(BIN)/mkdocs build --strict

# Peers live in environments of their own.
.venv-%/installed: benchmarks/peers/%.txt
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --disable-pip-version-check -r $<
	touch $@

# STUDY defaults to the demo, and HYDRO to a synthetic system with reservoirs. BADLY_SHORT is a study to time against
# the bare LP alone, and DATA is the backtest's folder. `make -i bench` goes on after a missed target.
BENCH := $(BIN)/python -m benchmarks
PYPSA := --peer-python .venv-pypsa/bin/python

bench: install .venv-pypsa/installed .venv-single_area/installed
	$(BENCH).against_pypsa $(PYPSA) $(STUDY)
	$(BENCH).hydro $(PYPSA) --whole-run $(HYDRO)
	$(if $(BADLY_SHORT),$(BENCH).hydro --lp-ratio 1 $(BADLY_SHORT))
	$(BENCH).europe_scale $(HYDRO)
	$(BENCH).single_area --peer-python .venv-single_area/bin/python
	$(BENCH).economic_year $(PYPSA) $(STUDY)
	$(BENCH).surplus $(STUDY)
	$(BENCH).run_targets $(PYPSA) $(STUDY)
	$(BENCH).terminal_gaps $(STUDY)
	$(BENCH).growth
	$(BENCH).long_windows
	$(BENCH).features $(STUDY)
	$(BENCH).coverage
	$(BENCH).search_coverage
	$(BENCH).regret_coverage
	$(BENCH).viability
	$(BENCH).control_variates $(STUDY)
	$(if $(DATA),$(BENCH).backtest $(DATA))
