comma := ,
PYTHON ?= python3
VENV ?= .venv
# `make run` needs none.
EXTRAS ?= $(if $(filter-out run docs,$(MAKECMDGOALS)),test$(comma)cluster$(if $(filter lint,$(MAKECMDGOALS)),$(comma)lint),$(filter docs,$(MAKECMDGOALS)))
# Which tests to run, as an expression of markers. Empty for all.
TESTS ?= not slow
export PATH := $(abspath $(VENV))/bin:$(PATH)
# The tests start many processes, which would each compile the source anew.
unexport PYTHONDONTWRITEBYTECODE

INSTALLED := $(VENV)/installed-$(subst $(comma),-,$(EXTRAS))

.PHONY: run test lint docs lowest-test wheel-test study suite speed selectors inference joint depth best fast-paths
run: $(INSTALLED)
	$(VENV)/bin/benchopt run . --config configs/quick.yml --no-display $(ARGS)
	$(VENV)/bin/cobcd report outputs $(if $(CI),,--open)

test: $(INSTALLED)
	$(VENV)/bin/benchopt test . --skip-install -q
	$(VENV)/bin/pytest -q -n 2 --dist loadfile --no-loadscope-reorder -m "$(TESTS)" $(ARGS)

lint: $(INSTALLED)
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports --no-cache

docs: $(INSTALLED)
	rm -rf build/manual && mkdir -p build/manual/source
	$(VENV)/bin/sphinx-build --quiet --fail-on-warning -c docs build/manual/source build/manual/html -d build/manual/trees
	@echo "The manual is build/manual/html/index.html"

# The quick tests and the wheel, on the lowest versions that we claim to support.
lowest-test:
	PIP_CONSTRAINT=$(abspath .ci/lowest.txt) $(MAKE) VENV=$(VENV)-lowest EXTRAS=test,cluster,spss,peers test wheel-test

wheel-test:
	PYTHON=$(PYTHON) bash .ci/wheel

study: $(INSTALLED)
	$(VENV)/bin/python -m experiments.study $(ARGS)

suite: $(INSTALLED)
	$(VENV)/bin/cobcd suite $(filter-out --publish,$(ARGS))
	$(if $(filter --publish,$(ARGS)),$(VENV)/bin/python -m experiments.publish_suite)

selectors: $(INSTALLED)
	$(VENV)/bin/python -m experiments.selector_study $(ARGS)

inference: $(INSTALLED)
	$(VENV)/bin/python -m experiments.inference $(ARGS)

joint: $(INSTALLED)
	$(VENV)/bin/python -m experiments.joint $(ARGS)

depth: $(INSTALLED)
	$(VENV)/bin/python -m experiments.depth $(ARGS)
	$(VENV)/bin/python -m experiments.depth_study $(ARGS)

best: $(INSTALLED)
	$(VENV)/bin/python -m experiments.best_points $(ARGS)

fast-paths: $(INSTALLED)
	$(VENV)/bin/python -m experiments.fast_paths $(ARGS)

speed: $(INSTALLED)
	$(VENV)/bin/python -m experiments.speed $(ARGS)

# Compiling every installed module would take most of the time, and few are imported.
$(INSTALLED): pyproject.toml
	test -x $(VENV)/bin/pip || $(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --no-compile --editable ".$(if $(EXTRAS),[$(EXTRAS)])"
	touch $@
