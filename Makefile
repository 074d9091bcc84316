# Each target first installs what it lacks. docs/install.md explains the variables.
BUILD ?= build
PYTHON ?= $(BUILD)/setup/python
PREFIX ?= /usr/local
MPI ?= 1
JOBS ?= $(shell nproc | awk '{ print ($$1 > 8 ? 8 : $$1) }')

setup = BUILD='$(BUILD)' PYTHON='$(PYTHON)' CMAKE_ARGS='$(CMAKE_ARGS)' tools/setup
configure = cmake -S . -B $(BUILD) --log-level=WARNING $(CMAKE_ARGS)
compile = MAKEFLAGS=--no-print-directory cmake --build $(BUILD) --parallel $(JOBS)
data = $(if $(DATA),$(shell realpath -m -- '$(DATA)'))

.PHONY: build plotting test install

# Asking for plotting here too gives a user without root one list of what is missing, not two.
build:
	@$(setup) core command $(if $(filter experiments,$(MAKECMDGOALS)),plotting)
	$(configure)
	$(compile)

plotting:
	@$(setup) plotting

.PHONY: mpi
mpi:
	@$(setup) core command mpi
	$(configure) -DARPDC_BUILD_MPI=ON
	$(compile)

test:
	@test -d '$(or $(DATA),.)' || { echo 'DATA=$(DATA) is not a folder.' >&2; exit 2; }
	@$(setup) core command plotting test $(if $(filter-out 0,$(MPI)),mpi)
	$(configure) -DARPDC_BUILD_MPI=$(MPI) -DARPDC_BUILD_TESTS=ON -DARPDC_DATA_DIR='$(data)' -DARPDC_BUILD_PYTHON=ON \
	  -DPython_EXECUTABLE="$$($(PYTHON) -c 'import sys; print(sys.executable)')"
	$(compile)
	ctest --test-dir $(BUILD) --parallel $(JOBS) --output-on-failure --no-tests=error --progress
	ARPDC='$(abspath $(BUILD))/arpdc' ARPDC_DATA_DIR='$(data)' \
	  $(PYTHON) -m pytest -o pythonpath=$(BUILD)/python

install: build
	cmake --install $(BUILD) --prefix '$(PREFIX)'

include Makefile.experiments
