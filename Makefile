# Each target makes the virtual environment and installs what it needs.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# cython-lint and the benchmarks start other programs of the environment.
export PATH := $(abspath $(BIN)):$(PATH)
KERNELS := $(shell find src -name '*.pyx' -o -name '*.pxd' -o -name '*.h')
# Once `make bench` has installed its plugin, that would warn of the parallel run.
SPREAD := -n auto --maxprocesses 4 -p no:benchmark

.PHONY: demo test test-slow lint bench clean

demo: $(VENV)/covseq.done
	$(BIN)/python examples/demo.py

test: $(VENV)/covseq.done $(VENV)/test.done
	$(BIN)/pytest -q $(SPREAD) -m "not slow"
	COVSEQ_PORTABLE=1 $(BIN)/pytest -q $(SPREAD) -m "kernel and not slow"

test-slow: $(VENV)/covseq.done $(VENV)/test.done $(VENV)/slow.done
	$(BIN)/pytest -q -m slow

lint: $(VENV)/covseq.done $(VENV)/test.done $(VENV)/lint.done
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint $(filter-out %.h,$(KERNELS))
	$(BIN)/mypy
	$(BIN)/stubtest $(subst /,.,$(patsubst src/%.pyx,%,$(filter %.pyx,$(KERNELS))))

bench: $(VENV)/covseq.done $(VENV)/test.done $(VENV)/bench.done
	COVSEQ_WRITE_DOCS=1 $(BIN)/pytest -q -s benchmarks

clean:
	rm -rf $(VENV) build dist src/*.egg-info
	find src -name '*.so' -delete

$(VENV)/pip.done:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install -q "pip>=25.1"
	touch $@

$(VENV)/covseq.done: pyproject.toml setup.py $(KERNELS) | $(VENV)/pip.done
	$(BIN)/pip install -q -e ".[pool]"
	touch $@

# One dependency group of pyproject.toml.
$(VENV)/%.done: pyproject.toml | $(VENV)/pip.done
	$(BIN)/pip install -q --group $*
	touch $@
