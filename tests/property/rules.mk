# The long property test. docs/install.md explains the variables.
DRAWS ?= 2000
SEED ?= 0

.PHONY: property
property:
	@$(setup) core command plotting test
	$(configure) -DARPDC_BUILD_PYTHON=ON \
	  -DPython_EXECUTABLE="$$($(PYTHON) -c 'import sys; print(sys.executable)')"
	$(compile) --target arpdc_command arpdc_python
	ARPDC='$(abspath $(BUILD))/arpdc' ARPDC_DRAWS='$(DRAWS)' ARPDC_SEED='$(SEED)' \
	  $(PYTHON) -m pytest -o pythonpath=$(BUILD)/python -s tests/property
