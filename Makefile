PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: setup example test lint docs floors newest fuzz bench papers calibration direct reading

setup: $(READY)

$(READY): envs/requirements.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --requirement envs/requirements.txt
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps --editable .
	touch $@

example: $(READY)
	$(BIN)/lsanet run --configfile config/config.yaml $(ARGS)

# Three workers suit two cores, as the cluster tests mostly wait.
test: $(READY)
	$(BIN)/python -m pytest --numprocesses 3 --dist loadgroup $(ARGS)

lint: $(READY)
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint
	$(BIN)/check-jsonschema --builtin-schema vendor.github-workflows .github/workflows/*.yaml
	$(BIN)/check-jsonschema --builtin-schema vendor.citation-file-format --force-filetype yaml CITATION.cff

docs: $(READY)
	$(BIN)/mkdocs build

# Each installs the package into an environment of its own, and runs the example there.
floors: PINS = $$($(PYTHON) envs/floors.py)
floors newest:
	$(PYTHON) -m venv --clear .venv-$@
	.venv-$@/bin/python -m pip install --quiet --disable-pip-version-check $(PINS) .
	.venv-$@/bin/lsanet run --configfile config/config.yaml --output results/$@ --forceall

fuzz: $(READY)
	$(BIN)/python -m tests.fuzz $(ARGS)

bench: $(READY)
	$(BIN)/python -m tests.benchmarks $(if $(DATA),--data "$(DATA)") $(ARGS)

papers: $(READY)
	$(BIN)/python -m studies.papers $(if $(DATA),--data "$(DATA)") $(ARGS)

calibration: $(READY)
	$(BIN)/python -m studies.calibration $(if $(DATA),--data "$(DATA)") $(ARGS)

direct: $(READY)
	$(BIN)/python -m studies.direct $(if $(DATA),--data "$(DATA)") $(ARGS)

reading: $(READY)
	$(BIN)/python -m studies.reading $(ARGS)
