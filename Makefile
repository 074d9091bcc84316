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

in_debian = tools/in-debian $(BUILD)/debian/$(1)-$(2) $(2)
this_debian = $(shell . /etc/os-release && echo $$VERSION_CODENAME)

.PHONY: build plotting test install wheel test-oldest test-wheel test-debian test-arm64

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

# Each ">=" in pyproject.toml becomes "==". Newer Pythons have no wheels of those versions.
# CMake must forget one Python before it takes another, here and in the next `make test`.
OLDEST_PYTHON ?= python3.10
oldest = $(abspath $(BUILD))/oldest/bin/python
test-oldest:
	@$(setup) core command
	$(OLDEST_PYTHON) -m venv $(BUILD)/oldest
	$(oldest) -m pip install --quiet --only-binary :all: pytest clarabel \
	  $$(grep -oE '[a-z][a-z0-9-]*>=[0-9.]+' pyproject.toml | sed 's/>=/==/')
	$(configure) -DARPDC_BUILD_PYTHON=ON -U '*Python_*' -DPython_EXECUTABLE='$(oldest)'
	$(compile) --target arpdc_python arpdc_command
	$(configure) -DARPDC_BUILD_PYTHON=OFF -U '*Python_*'
	ARPDC='$(abspath $(BUILD))/arpdc' $(oldest) -m pytest -o pythonpath=$(BUILD)/python tests/python

install: build
	cmake --install $(BUILD) --prefix '$(PREFIX)'

# auditwheel copies in the libraries that manylinux does not promise, under names of their own.
wheel:
	@$(setup) core command wheel
	rm -rf $(BUILD)/wheel/*.whl $(BUILD)/dist
	CMAKE_ARGS='$(CMAKE_ARGS)' CMAKE_BUILD_PARALLEL_LEVEL=$(JOBS) $(PYTHON) -m pip wheel . --verbose \
	  --no-deps --no-build-isolation --wheel-dir $(BUILD)/wheel \
	  --config-settings build-dir=$(BUILD)/wheel --config-settings cmake.define.ARPDC_BUILD_COMMAND=ON
	PATH="$$($(PYTHON) -c 'import sys; print(sys.prefix)')/bin:$$PATH" \
	  $(PYTHON) -m auditwheel repair --wheel-dir $(BUILD)/dist $(BUILD)/wheel/*.whl

test-wheel: wheel
	SHARE=$(BUILD)/dist $(call in_debian,wheel,$(or $(SUITE),$(this_debian))) python3-venv \
	  tests/package/check-wheel /share build/venv

test-debian:
	SHARE='$(data)' $(call in_debian,test,$(or $(SUITE),sid)) git,make \
	  make experiments test JOBS=$(JOBS) $(if $(DATA),DATA=/share)

test-arm64:
	SHARE='$(data)' $(call in_debian,arm64,$(or $(SUITE),bookworm)) make \
	  env JOBS=$(JOBS) tools/test-arm64 -DARPDC_DATA_DIR=$(if $(DATA),/share)

include Makefile.experiments
include tests/property/rules.mk
