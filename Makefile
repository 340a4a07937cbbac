PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin

.PHONY: demo test lint types

demo: $(VENV)/.product
	mkdir -p out
	$(BIN)/cpjsp solve ta01 --gantt out/ta01.png

test: $(VENV)/.development
	$(BIN)/python -m pytest -q -n 2

lint: $(VENV)/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy doesn't follow setuptools' package-dir, so it reads a copy in the installed layout.
types: $(VENV)/.development
	@copy=$$(mktemp -d) && trap 'rm -rf "$$copy"' EXIT && \
	cp -rp cpjsp "$$copy" && cp -rp heuristics instances models "$$copy/cpjsp" && cd "$$copy" && \
	$(BIN)/mypy --config-file "$(CURDIR)/pyproject.toml" --cache-dir "$(CURDIR)/.mypy_cache" cpjsp

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

$(VENV)/.development: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[dev,cpo,cluster]"
	touch $@
