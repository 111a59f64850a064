PYTHON ?= python3
BIN := .venv/bin

.PHONY: serve test lint lint-scripts benchmark lock lock-scripts

serve: .venv/requirements.installed
	@$(BIN)/peakloop serve $(ARGS)

test: .venv/requirements-dev.installed
	$(BIN)/python -m pytest -n 2 --dist loadfile --no-loadscope-reorder $(ARGS)

lint: .venv/requirements-dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Only this and lock-scripts need Node. ARGS=--write formats the scripts.
lint-scripts: .ci/scripts/node_modules
	.ci/scripts/check $(ARGS)

benchmark: .venv/requirements-dev.installed
	$(BIN)/python -m benchmarks $(ARGS)

# Keeps the pinned versions where it can. ARGS=--upgrade takes the newest.
LOCK = $(BIN)/uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate
lock: .venv/requirements-dev.installed
	$(LOCK) --extra dev --output-file requirements-dev.lock $(ARGS)
	$(LOCK) --constraint requirements-dev.lock --output-file requirements.lock --upgrade

# After a change to package.json. The links to sponsors go, so that the lock holds no address.
UNFUND = const lock = require("./package-lock.json"); \
	for (const entry of Object.values(lock.packages)) delete entry.funding; \
	fs.writeFileSync("package-lock.json", JSON.stringify(lock, null, 2) + "\n")
lock-scripts:
	cd .ci/scripts && npm install --package-lock-only && node -e '$(UNFUND)'

.ci/scripts/node_modules: .ci/scripts/package-lock.json
	@! grep -n :// $< || { echo "The lock holds an address. Run: make lock-scripts"; exit 1; }
	cd .ci/scripts && npm ci --loglevel=error
	@touch $@

.venv/%.installed: %.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Peakloop needs Python 3.11 or later. Name one with: make PYTHON=python3.11")'
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@echo "Installing into .venv. This takes a minute or two, once."
	@$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps --requirement $< --editable .
	@touch $@
