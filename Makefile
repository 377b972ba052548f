PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run compile test test-browser soak bench lint format schemas

# make run ARGS="--nf adrf,udsf"
run: $(VENV)/.installed
	@exec $(BIN)/nfsim run $(ARGS)

# Many tests start nfsim as a process. Where Python may not write bytecode, each would compile it.
compile: $(VENV)/.installed-dev
	@$(BIN)/python -m compileall -q nfsim tests/support

test: compile
	$(BIN)/pytest -n auto --dist worksteal $(ARGS)

# Needs Chromium on the PATH, or in $CHROMIUM.
test-browser: compile
	$(BIN)/pytest tests/browser $(ARGS)

# The crash campaign and the fuzzers at length.
soak: compile
	NFSIM_SOAK=1 $(BIN)/pytest -n auto --dist worksteal --timeout 0 -p tests.survival.totals -rP --show-capture stdout -m 'soak or hypothesis' $(ARGS)

# Needs Linux, two cores, h2load and nghttpd. make bench ARGS=throughput runs one benchmark.
bench: $(VENV)/.installed-bench
	$(BIN)/python -m benchmarks $(ARGS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python -m nfsim.generate --check

format: $(VENV)/.installed-dev
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

schemas: $(VENV)/.installed
	$(BIN)/python -m nfsim.generate

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(None if sys.version_info >= (3, 11) else "nfsim needs Python 3.11 or later: set PYTHON=")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: setup.cfg | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/.installed-bench: setup.cfg | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev,bench]'
	@touch $@ $(VENV)/.installed-dev $(VENV)/.installed

$(VENV)/.installed-dev: setup.cfg | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@ $(VENV)/.installed
