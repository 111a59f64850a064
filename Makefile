PYTHON ?= python3
BIN := .venv/bin

.PHONY: serve test lint benchmark lock

serve: .venv/requirements.installed
	@$(BIN)/peakloop serve $(ARGS)

test: .venv/requirements-dev.installed
	$(BIN)/python -m pytest -n 2 --dist loadfile $(ARGS)

lint: .venv/requirements-dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: .venv/requirements-dev.installed
	$(BIN)/python -m benchmarks $(ARGS)

# Keeps the pinned versions where it can. ARGS=--upgrade takes the newest.
LOCK = $(BIN)/uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate
lock: .venv/requirements-dev.installed
	$(LOCK) --extra dev --output-file requirements-dev.lock $(ARGS)
	$(LOCK) --constraint requirements-dev.lock --output-file requirements.lock --upgrade

.venv/%.installed: %.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Peakloop needs Python 3.11 or later. Name one with: make PYTHON=python3.11")'
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@echo "Installing into .venv. This takes a minute or two, once."
	@$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps --requirement $< --editable .
	@touch $@
