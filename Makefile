PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Optional, for `make verify`, `make bench` and `make paper`: see their scripts' --help.
ARGS ?=
PYTEST := -q -n auto --maxprocesses 4 --dist loadfile

.PHONY: demo test test-oldest lint verify bench paper

demo: $(VENV)/.core
	$(BIN)/chemclassix cluster data/sample.csv -o demo-clusters.csv --save demo-result.classix \
		--report demo-report.html --activity pKi
	@echo
	$(BIN)/chemclassix explain demo-result.classix PIM1-1267 PIM1-1437
	@echo
	@echo "The table is in demo-clusters.csv. Open demo-report.html to see the clusters."

test: $(VENV)/.dev
	$(BIN)/pytest $(PYTEST)

# The lowest versions that pyproject.toml allows.
test-oldest:
	$(PYTHON) -m venv $(VENV)-oldest
	$(PYTHON) scripts/oldest_versions.py >$(VENV)-oldest/pins.txt
	$(VENV)-oldest/bin/python -m pip install --quiet --disable-pip-version-check \
		-c $(VENV)-oldest/pins.txt -e ".[dev]"
	$(VENV)-oldest/bin/pytest $(PYTEST)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

verify: $(VENV)/.core
	$(BIN)/python scripts/verify.py $(ARGS)

bench: $(VENV)/.bench
	$(BIN)/python scripts/benchmark.py $(ARGS)

paper: $(VENV)/.bench
	$(BIN)/python scripts/reproduce_paper.py $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e .
	@touch $@

$(VENV)/.dev $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e ".[$*]"
	@touch $@
