PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
JOBS ?= 1
DATA := ../shared/data
BENCHMARKS := bench bench-infeasible $(if $(wildcard $(DATA)),bench-files)

.DEFAULT_GOAL := help
.PHONY: help setup run test tables bench docs

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / {printf "%-8s %s\n", $$1, $$2}' Makefile

setup: $(READY) ## Install the package and its tools in .venv

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[peers,cvxpy,cluster,dev]'
	touch $@

run: $(READY) ## Run experiment A and print Tables 1 and 2
	$(BIN)/soccp run configs/expA.yaml --strict --jobs $(JOBS)
	$(BIN)/soccp table results/expA

test: $(READY) ## Run ruff, mypy, import-linter and pytest
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest --numprocesses 2 --dist worksteal

tables: $(READY) ## Rerun every paper's experiments, then print the tables and the verdicts
	$(BIN)/soccp run $(addprefix configs/,$(addsuffix .yaml,expA expB expC reconstruction tang merits examples robust-nash)) --fresh --strict --jobs $(JOBS)
	$(BIN)/soccp table results/ --published
	$(BIN)/soccp check results/ --strict

bench: $(READY) ## Run the benchmarks, which takes about 20 minutes
	$(BIN)/python benchmarks/evaluation.py
	$(BIN)/python benchmarks/warm_start.py
	$(BIN)/python benchmarks/scaling.py
	$(BIN)/python benchmarks/runner.py
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[bench]'
	$(BIN)/python benchmarks/simulation.py --store
	$(BIN)/python benchmarks/piles.py --store
	$(if $(wildcard $(DATA)),$(BIN)/python benchmarks/friction.py --store,@echo "$(DATA) is absent: real problems are left out")
	$(BIN)/soccp run $(BENCHMARKS:%=configs/%.yaml) --out benchmarks/results --fresh --strict
	for name in $(BENCHMARKS); do $(BIN)/soccp table benchmarks/results/$$name; done
	status=0; for name in $(BENCHMARKS); do $(BIN)/soccp check benchmarks/results/$$name --strict || status=1; done; exit $$status

docs: $(READY) ## Bring the manual's tables, figure and config reference up to date
	$(BIN)/python docs/config_reference.py
	$(BIN)/python docs/refresh.py
	out=$$(mktemp -d) && $(BIN)/soccp report benchmarks/results/bench --output $$out/report.html --figures $$out --figure-format svg \
		&& mv $$out/*.svg docs/profile.svg && rm -r $$out
