# Each target makes the virtual environment and installs what it needs.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# cython-lint and the benchmarks start other programs of the environment.
export PATH := $(abspath $(BIN)):$(PATH)
# Many tests start a new Python, which would compile the source again each time.
unexport PYTHONDONTWRITEBYTECODE
KERNELS := $(shell find src -name '*.pyx' -o -name '*.pxd' -o -name '*.h')
# Once `make bench` has installed its plugin, that would warn of the parallel run.
SPREAD := -n auto --maxprocesses 4 --dist worksteal -p no:benchmark

BENCH_TOOLS := $(VENV)/covseq.done $(VENV)/test.done $(VENV)/bench.done
# pytest-benchmark's own tables are long, so they show only for ARGS=--benchmark-compare.
BENCH := $(BIN)/pytest -q --continue-on-collection-errors --benchmark-columns=min,median,rounds \
	$(if $(findstring --benchmark-compare,$(ARGS)),,--benchmark-quiet) $(if $(ONLY),-k "$(ONLY)") $(ARGS)

.PHONY: demo test test-slow lint bench bench-claims bench-tiny bench-docs clean

demo: $(VENV)/covseq.done
	$(BIN)/python examples/demo.py

test: $(VENV)/covseq.done $(VENV)/test.done
	$(BIN)/pytest -q $(SPREAD) -m "not slow"
	COVSEQ_PORTABLE=1 $(BIN)/pytest -q $(SPREAD) -m "kernel and not slow"

test-slow: $(VENV)/covseq.done $(VENV)/test.done $(VENV)/slow.done $(VENV)/lint.done
	$(BIN)/pytest -q $(SPREAD) -m slow

lint: $(VENV)/covseq.done $(VENV)/test.done $(VENV)/lint.done
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint $(filter-out %.h,$(KERNELS))
	$(BIN)/mypy
	$(BIN)/stubtest $(subst /,.,$(patsubst src/%.pyx,%,$(filter %.pyx,$(KERNELS))))

# ONLY=pool or ONLY="rfind or period" chooses by the names of files and tests. Peers that fail to install are left out.
bench: $(BENCH_TOOLS)
	-@$(MAKE) --no-print-directory $(VENV)/peers.done
	$(BENCH) --benchmark-autosave benchmarks

bench-claims: $(BENCH_TOOLS)
	$(BENCH) --benchmark-autosave benchmarks/speed/bench_claims.py benchmarks/speed/bench_ranking.py

bench-tiny: $(BENCH_TOOLS)
	$(BENCH) --tiny --benchmark-json=.benchmarks/tiny.json benchmarks

# The only target that changes tracked files. It measures nothing.
bench-docs: $(BENCH_TOOLS)
	$(BIN)/python benchmarks/support/publish.py

clean:
	rm -rf $(VENV) build dist src/*.egg-info
	find src -name '*.so' -delete

$(VENV)/pip.done:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install -q "pip>=25.1"
	touch $@

$(VENV)/covseq.done: pyproject.toml setup.py $(KERNELS) | $(VENV)/pip.done
	$(BIN)/pip install -q -e .
	touch $@

# One dependency group of pyproject.toml.
$(VENV)/%.done: pyproject.toml | $(VENV)/pip.done
	$(BIN)/pip install -q --prefer-binary --group $*
	touch $@
