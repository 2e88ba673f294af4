PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo install test lint bench

# Install, and solve and draw the example plant.
demo: $(BIN)/python
	$(BIN)/pip install ".[plot,excel]"
	$(BIN)/qaprs solve examples/plant/trips.csv examples/plant/bays.csv --plot layout.png

# Build in place, with the tools for development.
install: $(BIN)/python
	$(BIN)/pip install --editable ".[dev]"

test: install
	cargo test --locked --release
	$(BIN)/pytest $(PYTEST_FLAGS)

lint: install
	VIRTUAL_ENV=$(abspath $(VENV)) PATH="$(abspath $(BIN)):$$PATH" bash .ci/lint

# Time qaprs beside its peers, on one core. Each run is saved for BENCH_FLAGS=--benchmark-compare.
bench: install
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest bench --benchmark-autosave --benchmark-columns=min,median $(BENCH_FLAGS)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)
