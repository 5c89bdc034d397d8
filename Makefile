# Each target sets up .venv first. It needs Python 3.11; name another interpreter with PYTHON=...
PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: demo test lint soak coverage bench

demo: .venv/installed
	$(BIN)/flowrig demo --out flowrig-demo

test: .venv/installed-test
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright
	$(BIN)/lint-imports

soak: .venv/installed
	$(BIN)/python benchmarks/soak.py

coverage: .venv/installed
	$(BIN)/python benchmarks/coverage_study.py

bench: .venv/installed .venv/suncal/installed
	$(BIN)/python benchmarks/speed.py --suncal .venv/suncal/bin/python

# suncal is under the GPL and only a yardstick, so it gets an environment of its own.
.venv/suncal/installed: | .venv/installed
	$(PYTHON) -m venv .venv/suncal
	.venv/suncal/bin/python -m pip install --quiet --disable-pip-version-check suncal==1.7.1
	touch $@

.venv/installed: pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(PIP) -e .
	touch $@

.venv/installed-%: .venv/installed
	$(PIP) -e '.[$*]'
	touch $@
