PYTHON ?= python3
BIN := .venv/bin

.PHONY: paper findings first-sight setup test lint bench calibration docs revisions pins

paper: setup
	$(BIN)/partner-dynamics run

setup: .venv/installed

# Bytecode is compiled here because each job would otherwise compile what it imports.
.venv/installed: envs/requirements.txt pyproject.toml
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement envs/requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	$(BIN)/python -m compileall -q src
	touch $@

test: setup
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakemake --lint
	PATH="$$PWD/$(BIN):$$PATH" snakefmt --check Snakefile workflow

bench: setup
	$(BIN)/python -m pip install --quiet --requirement envs/bench.txt
	$(BIN)/python benchmarks/run.py

# Both fail if a number in the docs is off. WRITE=--write puts the new numbers there.
findings: setup
	for study in studies/findings/*.yaml; do \
		$(BIN)/partner-dynamics run $$study results/$$(basename $$study .yaml)/metrics.csv || exit; \
	done
	$(BIN)/python studies/findings.py $(WRITE)

first-sight: setup
	$(BIN)/partner-dynamics run studies/first_sight.yaml
	$(BIN)/partner-dynamics run studies/reciprocity.yaml
	$(BIN)/python studies/first_sight.py $(WRITE)

calibration: setup
	$(BIN)/python benchmarks/calibration.py

docs: setup
	$(BIN)/python -m partner_dynamics.inputs.reference
	$(BIN)/python -m partner_dynamics.engine.rulegraph

# After an edit to a method. CHANGED="fpe jump" announces new numbers.
revisions: setup
	$(BIN)/python tests/branches.py
	$(BIN)/python tests/golden.py $(CHANGED)

# Needs uv. One file serves Python 3.11 to 3.13.
pins:
	uv pip compile pyproject.toml --extra cluster --group dev --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file envs/requirements.txt
