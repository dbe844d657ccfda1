# Each target makes the virtual environment it needs, and updates it when what it installs changes.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
INSTALLED := pyproject.toml $(addprefix stataish/inference/native/,build.py kernel.c)

.PHONY: demo test lint docs bench fuzz floors

demo: $(VENV)/.installed
	$(BIN)/stataish sample_data/example.do

test: lint
	$(BIN)/pytest -n auto

lint: $(VENV)/.installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.installed
	$(BIN)/python -m stataish.frontends.reference docs

bench: $(VENV)/.installed-test
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[bench]'
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/speed.py --cpu
	$(BIN)/python benchmarks/limited.py speed
	$(BIN)/python benchmarks/absorbed.py
	$(BIN)/python benchmarks/memory.py
	$(BIN)/python benchmarks/panels.py
	$(BIN)/python benchmarks/text_files.py
	$(BIN)/python benchmarks/programmed.py
	$(BIN)/python benchmarks/mata.py
	$(BIN)/python benchmarks/cluster.py

# Each parser gets so many seconds. A failing input is kept, and its path printed.
SECONDS_EACH ?= 60
fuzz: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet --disable-pip-version-check atheris
	for target in $$(cd fuzz && $(abspath $(BIN))/python -c 'import targets; print(*targets.TARGETS)'); do \
		$(BIN)/python fuzz/run.py $$target $(SECONDS_EACH) || exit 1; done

# The tests that lean on other libraries, with the lowest version of each that pyproject.toml allows.
FLOORS ?= $(VENV)/floors
ON_FLOORS ?= tests/files tests/expressions tests/frontends tests/language tests/cluster/test_faults.py \
	tests/cluster/test_store.py \
	tests/commands/data/files tests/commands/publishing tests/commands/models/binary
floors:
	$(PYTHON) -m venv $(FLOORS)
	$(PYTHON) -c 'import tomllib; own = tomllib.load(open("pyproject.toml", "rb"))["project"]; \
		more = own["optional-dependencies"]; \
		print("\n".join(own["dependencies"] + more["dask"] + more["jupyter"] + more["s3"]).replace(">=", "=="))' \
		> $(FLOORS)/lowest.txt
	$(FLOORS)/bin/python -m pip install --quiet --disable-pip-version-check -r $(FLOORS)/lowest.txt \
		--editable . cryptography hypothesis pexpect pyte pytest statsmodels
	$(FLOORS)/bin/pytest $(ON_FLOORS)

$(VENV)/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "stataish needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV) || { rm -f $@; exit 1; }

$(VENV)/.installed: $(INSTALLED) | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/.installed-test: $(INSTALLED) | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[test]'
	@touch $@ $(VENV)/.installed
