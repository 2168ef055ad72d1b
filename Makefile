PYTHON ?= python3
BIN := .venv/bin

.PHONY: paper findings first-sight setup test test-all test-science lint site bench calibration docs revisions pins

# Python then keeps the bytecode of what it imports. Without it each job would compile that anew.
unexport PYTHONDONTWRITEBYTECODE

paper: .venv/installed
	$(BIN)/partner-dynamics run

# What a run needs.
.venv/installed: envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Needs Python 3.11 or later: try make PYTHON=python3.11")'
	@echo "Installing into .venv."
	@$(PYTHON) -m venv .venv
	@envs/install .venv --requirement envs/requirements.txt --editable .
	@touch $@

# That, and the tools for tests, checks and the site.
setup: .venv/tools

.venv/tools: .venv/installed envs/tools.txt
	envs/install .venv --compile-bytecode --requirement envs/tools.txt
	$(BIN)/python -m compileall -q src
	touch $@

PYTEST := $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal

test: setup
	$(PYTEST) -m "not slow"

test-all: setup
	$(PYTEST)

# The model, the kernels and the equations, against closed forms, enumeration and plain loops.
test-science: setup
	$(PYTEST) -m "science and not slow"

site: setup
	$(BIN)/python docs/site/build.py

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakemake --lint
	PATH="$$PWD/$(BIN):$$PATH" snakefmt --check Snakefile workflow

# PARTS="release scaling" measures only those.
bench: setup
	envs/install .venv --constraint envs/tools.txt --requirement envs/bench.txt
	$(BIN)/python benchmarks/run.py $(PARTS)

# Both fail if a number in the docs is off. WRITE=--write puts the new numbers there.
findings: .venv/installed
	for study in studies/findings/*.yaml; do \
		$(BIN)/partner-dynamics run $$study results/$$(basename $$study .yaml)/metrics.csv \
			$$(grep -q equilibria: $$study && echo results/$$(basename $$study .yaml)/branches.csv) || exit; \
	done
	$(BIN)/python studies/findings/newcomers.py
	$(BIN)/python studies/findings/variations.py
	$(BIN)/python studies/findings.py $(WRITE)

first-sight: .venv/installed
	$(BIN)/partner-dynamics run studies/first_sight.yaml
	$(BIN)/partner-dynamics run studies/reciprocity.yaml
	$(BIN)/python studies/first_sight.py $(WRITE)

calibration: setup
	$(BIN)/python benchmarks/calibration.py

docs: setup
	$(BIN)/python -m partner_dynamics.inputs.reference_page
	$(BIN)/python -m partner_dynamics.pipeline.snakemake.rulegraph
	PATH="$$PWD/$(BIN):$$PATH" jupyter nbconvert --execute --inplace \
		--ExecutePreprocessor.record_timing=False docs/tour.ipynb
	rm docs/forgetting.pdf

# After an edit to a method. CHANGED="fpe jump" announces new numbers.
revisions: setup
	OPENBLAS_NUM_THREADS=1 $(BIN)/python tests/golden.py $(CHANGED)

# Each file serves Python 3.11 to 3.13.
PIN := $(BIN)/uv pip compile pyproject.toml --extra cluster --universal --python-version 3.11 \
	--no-header --no-annotate --quiet
pins:
	$(PIN) --group dev --output-file envs/tools.txt
	$(PIN) --constraint envs/tools.txt --output-file envs/requirements.txt
