PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST := $(BIN)/pytest --dist loadfile --no-loadscope-reorder
# The tests start hundreds of processes, and each would compile the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-slow lint accuracy bench figures kafka

demo test test-slow accuracy bench figures: $(VENV)/.kernels

demo: $(VENV)/.installed
	$(BIN)/rotorwatch demo

test: $(VENV)/.installed-dev
	$(PYTEST) --numprocesses 2 -m 'not slow'

# Three at a time, since those on Kafka mostly wait.
test-slow: $(VENV)/.installed-dev
	$(PYTEST) --numprocesses 3 -m slow

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

accuracy: $(VENV)/.installed
	$(BIN)/python -m benchmarks.accuracy

bench: $(VENV)/.installed-bench $(VENV)/peer/.installed
	FAULT_DETECTOR_PYTHON=$(VENV)/peer/bin/python \
	$(BIN)/python -m benchmarks.speed

figures: $(VENV)/.installed-dev
	$(BIN)/python -m benchmarks.figures

kafka:
	deploy/kafka/run

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

# Most of these packages' modules are never imported, so they are compiled only when they are.
$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[dev]'
	touch $@ $(VENV)/.installed

# `particles` asks for numpy 1, but runs on numpy 2.
$(VENV)/.installed-bench: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[bench]'
	$(BIN)/python -m pip install --quiet --no-deps particles==0.4
	touch $@ $(VENV)/.installed

# Apart, since TensorFlow is large and holds numpy back.
$(VENV)/peer/.installed: | $(BIN)/python
	$(PYTHON) -m venv $(VENV)/peer
	$(VENV)/peer/bin/python -m pip install --quiet energy-fault-detector==0.8.1 'pyarrow<21'
	touch $@

# Numba does not notice a change in another file that a cached kernel calls into.
$(VENV)/.kernels: $(shell grep -rl --include='*.py' '@kernel' core stream) | $(BIN)/python
	find core stream -name '*.nb[ic]' -delete
	touch $@
