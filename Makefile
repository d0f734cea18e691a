# Every target first sets up .venv. Pass settings as: make run ARGS="task=multi seed=1"
PYTHON ?= python3
# Where to get torch, if not from PyPI: https://download.pytorch.org/whl/cpu has it without CUDA.
TORCH_INDEX ?=
BIN := .venv/bin
PIP := $(BIN)/python -m pip install
TORCH := $(PIP) --no-deps $(if $(TORCH_INDEX),--index-url $(TORCH_INDEX)) torch
INSTALL := $(PIP) --constraint .venv/constraints.txt --editable
PYTEST := $(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder

.PHONY: run test test-slow pytest lint benchmark

run: .venv/installed
	$(BIN)/python scripts/run.py $(ARGS)

test: lint pytest

pytest: .venv/installed-dev
	$(PYTEST) -m "not slow" $(ARGS)

test-slow: .venv/installed-dev
	$(PYTEST) -m slow $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

benchmark: .venv/installed-dev .venv-brian2/installed
	$(BIN)/python scripts/benchmark.py $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(None if (3, 11) <= sys.version_info < (3, 14) else \
		"neurolab needs Python 3.11 to 3.13. Name one, as in: make run PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

# Where the pinned torch has no wheel, pip may take any release that pyproject.toml allows.
.venv/constraints.txt: constraints.txt | $(BIN)/python
	if $(TORCH) --constraint $<; then cp $< $@; else \
		echo "The pinned torch cannot be installed here, so another release is tried."; \
		$(TORCH) && grep -v '^torch==' $< > $@; fi

.venv/installed: pyproject.toml .venv/constraints.txt
	$(INSTALL) .
	touch $@

.venv/installed-dev: pyproject.toml .venv/constraints.txt
	$(INSTALL) '.[dev]'
	touch $@ .venv/installed

# Brian2 is only compared with, and it needs an older NumPy than ours.
.venv-brian2/installed:
	$(PYTHON) -m venv .venv-brian2
	.venv-brian2/bin/python -m pip install brian2==2.9.0 numpy==2.2.6
	touch $@
