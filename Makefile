PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: demo test test-quick test-cluster kernels package-test lint docs kafka bench constraints

demo: .venv/.product
	@$(BIN)/slidematch demo $(ARGS)

# Most tests wait on a broker, so more processes than cores pay off.
test: kernels
	$(BIN)/pytest -n 3 --dist worksteal -m "not cluster" $(ARGS)

test-quick: kernels
	$(BIN)/pytest -n 2 --dist worksteal -m "not (kafka or cluster or slow)" $(ARGS)

# Three brokers that are killed, frozen and cut off.
test-cluster: kernels
	$(BIN)/pytest -m cluster tests/cluster $(ARGS)

# Compiling first keeps each test process from doing it.
kernels: .venv/.dev
	$(BIN)/python -m slidematch_consumer.cli.warm_up

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

# Installs the wheel and the git source in clean environments, and runs the demo from each.
package-test: .venv/.dev
	$(BIN)/pytest tests/packaging/check_installs.py

# The command reference, which a test holds to the commands' help.
docs: .venv/.product
	$(BIN)/python -m slidematch_consumer.cli.reference > docs/commands.md

kafka: .venv/.dev
	@$(BIN)/python -m testkit.broker

BENCHMARKS ?= throughput many_graphs latency round_latency restore quality memory stability \
	library solver exact dispatcher decoding files backtest page scrape
bench: .venv/.bench .venv-quix/.installed .venv-ortools/.installed
	@for name in $(BENCHMARKS); do \
		$(BIN)/python -m benchmarks.$$name $(ARGS) || exit; \
	done

# Pins the newest versions that pyproject.toml allows, for each Python and platform.
constraints: .venv/.created
	$(INSTALL) uv
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 --upgrade \
		--no-header --no-annotate --quiet --output-file constraints.txt

# An environment that was made with another Python than the one asked for is made again.
IDENTIFY := -c 'import sys; print(sys.version, sys.base_prefix)'
ifneq ($(origin PYTHON),file)
ifneq ($(shell $(PYTHON) $(IDENTIFY)),$(shell $(BIN)/python $(IDENTIFY) 2> /dev/null))
.PHONY: .venv/.created
endif
endif
# So is one in which no install has ever succeeded.
ifeq ($(wildcard .venv/.product),)
.PHONY: .venv/.created
endif

.venv/.created:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "slidematch needs Python 3.11 or later; try: make PYTHON=python3.11")'
	@$(PYTHON) -c 'import platform, sys; sys.exit((sys.platform, platform.machine()) == ("darwin", "x86_64") and sys.version_info >= (3, 14) and "on an Intel Mac, numba needs Python 3.13 or earlier; try: make PYTHON=python3.13")'
	$(PYTHON) -m venv --clear .venv
	@touch $@

.venv/.product: pyproject.toml constraints.txt .venv/.created
	$(INSTALL) --constraint constraints.txt --editable .
	@touch $@

.venv/.dev: pyproject.toml constraints.txt .venv/.created
	$(INSTALL) --constraint constraints.txt --editable '.[dev]'
	@touch $@ .venv/.product

.venv/.bench: .venv/.dev
	$(INSTALL) --constraint constraints.txt --editable '.[dev,bench]'
	@touch $@

.venv-%/.installed: pyproject.toml
	$(PYTHON) -m venv --upgrade-deps .venv-$*
	.venv-$*/bin/pip install --quiet --group $*
	@touch $@
