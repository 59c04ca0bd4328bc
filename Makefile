# Everything is built into a local environment. `make help` lists the targets.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP_FLAGS := --quiet --disable-pip-version-check --no-compile
INSTALL := $(BIN)/python -m pip install $(PIP_FLAGS)
# Far quicker than pip's own compiling, which takes one core and includes the libraries' tests.
COMPILE := $(BIN)/python -m compileall -qq -j 0 -x /tests/ $(VENV)/lib pylife r_bridge || true
# Without bytecode, each step of a build would compile pip, setuptools and Cython again.
unexport PYTHONDONTWRITEBYTECODE
SIDE_BY_SIDE := --no-print-directory --silent --jobs 2
READ_PROJECT := import tomllib; project = tomllib.load(open("pyproject.toml", "rb"))["project"]
CORE := setup.py $(shell find cysrc -type f)
# The tests of the arithmetic, which are run again on each other vector path.
PATH_TESTS := tests/core tests/estimation/test_fit.py
IMPORT_PATHS := from pylife._core.compiler.program import PATHS
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=undefined
LOWEST := build/lowest
PROJECT := $(filter-out build dist %.egg-info,$(wildcard *))

.PHONY: demo test test-paths test-lowest lint validate bench sanitize docs clean help r-tools

demo: ## Rank the default families on a bundled data set, and write demo.html
	@$(MAKE) $(SIDE_BY_SIDE) $(VENV)/built
	$(BIN)/pylife compare carbon_fibre --report demo.html

test: ## Run the tests
	@$(MAKE) $(SIDE_BY_SIDE) $(VENV)/core r-tools
	@$(MAKE) $(SIDE_BY_SIDE) $(VENV)/built
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --dist loadfile

test-paths: $(VENV)/built $(VENV)/test-tools ## Run the core's tests on each slower vector path
	paths=$$($(BIN)/python -c '$(IMPORT_PATHS); print(*PATHS[1:])') && for path in $$paths; do \
	    echo "Vector path: $$path"; \
	    PYLIFE_SIMD=$$path $(BIN)/pytest -q -n auto $(PATH_TESTS) || exit; done

# A copy of the project, since the core is built in place and here by the oldest Cython.
test-lowest: ## Build and test apart, with the lowest versions that pyproject.toml allows
	rm -rf $(LOWEST) && mkdir -p $(LOWEST)
	tar -c --exclude='*.so' --exclude=__pycache__ $(PROJECT) | tar -x -C $(LOWEST)
	$(PYTHON) -m venv $(LOWEST)/.venv
	$(PYTHON) scripts/lowest_versions.py > $(LOWEST)/requirements.txt
	cd $(LOWEST) && .venv/bin/python -m pip install --quiet --requirement requirements.txt
	cd $(LOWEST) && .venv/bin/python -m pip install --quiet --no-build-isolation --editable .
	cd $(LOWEST) && scripts/setup-r.sh .venv/bin/python
	cd $(LOWEST) && OPENBLAS_NUM_THREADS=1 .venv/bin/pytest -q -n auto --dist loadfile $(ARGS)

lint: $(VENV)/built $(VENV)/test-tools $(VENV)/lint-tools ## Run the linters and the type checker
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	PATH="$(abspath $(BIN)):$$PATH" cython-lint $(filter %.pyx %.pxd,$(CORE))
	$(BIN)/mypy

validate: $(VENV)/built r-tools ## Check against R and the five papers; ARGS=--full for the papers' sizes
	$(BIN)/python -m validation $(ARGS)

bench: $(VENV)/built $(VENV)/bench-tools ## Time pylife against its peers
	benchmarks/install-r-peers.sh
	$(BIN)/python -m benchmarks $(ARGS)

sanitize: $(VENV)/built $(VENV)/test-tools ## Run the core's tests under ASan and UBSan (GCC)
	rm -rf build/sanitized && mkdir -p build/sanitized
	cp -r cysrc pylife tests validation setup.py pyproject.toml README.md LICENSE build/sanitized
	CFLAGS="$(SANITIZERS)" CXXFLAGS="$(SANITIZERS)" LDFLAGS="$(SANITIZERS)" \
	$(INSTALL) --no-deps --target build/sanitized/installed build/sanitized
	cp -r build/sanitized/installed/pylife/_core build/sanitized/pylife
	paths=$$($(BIN)/python -c '$(IMPORT_PATHS); print(*PATHS)') && cd build/sanitized && \
	for path in $$paths; do \
	    LD_PRELOAD="$$(g++ -print-file-name=libasan.so) $$(g++ -print-file-name=libstdc++.so)" \
	    ASAN_OPTIONS=detect_leaks=0 PYLIFE_SIMD=$$path \
	    $(abspath $(BIN))/python -m pytest -q -n auto --capture=sys $(PATH_TESTS) || exit; done

docs: $(VENV)/built ## Rewrite the pages that are made from declarations and docstrings
	$(BIN)/python scripts/write_reference.py

clean: ## Remove the environment and all that was built
	rm -rf $(VENV) build demo.html *.egg-info
	find pylife/_core -name '*.so' -delete

help:
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' Makefile | expand -t 12

# Python's own pip, if it has one, saves installing an old pip only to replace it.
$(BIN)/python:
	$(PYTHON) -m venv --without-pip $(VENV)
	$(PYTHON) -m pip --python $@ install $(PIP_FLAGS) "pip>=25.1" 2>/dev/null || \
	    { $(PYTHON) -m venv $(VENV) && $(INSTALL) "pip>=25.1"; }

# Installed apart at first, so that another pip can fill the environment while the core compiles.
$(VENV)/core: pyproject.toml $(CORE) | $(BIN)/python
	@echo "Building the core. This takes a couple of minutes."
	rm -rf $(VENV)/staged
	$(INSTALL) --no-deps --ignore-installed --no-warn-script-location --prefix $(VENV)/staged --editable .
	touch $@

$(VENV)/libraries: pyproject.toml | $(BIN)/python
	$(BIN)/python -c '$(READ_PROJECT); print(*project["dependencies"], sep="\n")' > $@.txt
	$(INSTALL) --requirement $@.txt
	$(COMPILE)
	touch $@

$(VENV)/built: $(VENV)/core $(VENV)/libraries
	rm -rf $(VENV)/lib/*/site-packages/*pylife_lifetimes*
	cp -R $(VENV)/staged/. $(VENV)
	touch $@

$(VENV)/%-tools: pyproject.toml | $(VENV)/libraries
	$(INSTALL) --group $*
	$(COMPILE)
	touch $@

r-tools: $(VENV)/test-tools
	scripts/setup-r.sh $(BIN)/python
