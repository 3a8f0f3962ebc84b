# Each target sets up .venv itself. For another Python (3.11 or later): make run PYTHON=python3.12
PYTHON ?= python3
BIN := .venv/bin
PARTS := graphs codegen generated runtime analysis cli

.PHONY: run test slow lint wheel bench edges clean

run: .venv/base
	$(BIN)/feynkern generate
	$(BIN)/feynkern solve --g 1 --plot results/propagators.png
	$(BIN)/feynkern paper --out results/paper

test: .venv/extras
	$(BIN)/feynkern generate --check
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m "not slow"

slow: .venv/extras
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m slow

# mypy needs the checkout under the name of the package.
lint: .venv/extras
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	link=$$(mktemp -d) && trap 'rm -r "$$link"' EXIT && ln -s "$(CURDIR)" "$$link/feynkern" && \
	cd "$$link" && "$(CURDIR)/$(BIN)/mypy" --config-file feynkern/pyproject.toml \
	  $(PARTS:%=-p feynkern.%) -m feynkern.__main__

wheel: .venv/extras
	bash .ci/try-wheel "$(CURDIR)/$(BIN)/python"

bench: .venv/extras
	$(BIN)/python benchmarks/run.py

edges: .venv/base
	$(BIN)/python benchmarks/edges.py
	$(BIN)/python benchmarks/dse_edges.py

clean:
	rm -rf .venv build dist results feynkern.egg-info

.venv/base: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("feynkern needs Python 3.11 or later: make PYTHON=python3.11 ...")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/extras: .venv/base
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[test,dev]'
	touch $@
