# make benchmark [DATA=folder] [ONLY="svm ncqp"] [REPEATS=5] [LONGEST=600] [RELEASE=path]
#   [PREPARE=1] [SMALL=1]
# make survey [SEED=1] [PROBLEMS=150] [ONLY="17 40"]
# make chart [CHART=docs/speed.png]
# make suite DATA=folder [SOLVERS="arpdc-1 piqp"] [ONLY="HS* afiro*"] [FRESH=1]

peers = $(BUILD)/peers
peers_pip = $(peers)/bin/python -m pip install --quiet --disable-pip-version-check --use-pep517
peers_python = PYTHONPATH=python:experiments $(peers)/bin/python
peers_options = --arpdc '$(COMMAND)' --results '$(RESULTS)/$@' \
  $(if $(DATA),--data '$(DATA)') $(if $(ONLY),--only '$(ONLY)')

built_release = $(BUILD)/release-1.0/build/arpdc
RELEASE ?= $(built_release)
EXTENSION ?= $(BUILD)/python
CHART ?= $(RESULTS)/benchmark/speed.png

.PHONY: benchmark chart suite survey extension mpi-if-possible

$(peers)/installed: experiments/benchmark/requirements.txt
	@$(setup) benchmark
	$(PYTHON) -m venv --clear $(peers)
	$(peers_pip) --requirement $<
	$(peers_pip) --upgrade --no-deps --target $(peers)/liblinear-official liblinear-official
	$(peers_pip) --upgrade --no-deps --target $(peers)/liblinear-multicore liblinear-multicore
	$(peers_pip) --upgrade --no-deps --target $(peers)/cvxcla cvxcla cvx-linalg
	@touch $@

# A source archive has no history to build from, and then only the row that needs this fails.
$(built_release):
	mkdir -p $(BUILD)/release-1.0
	-git archive 3008b1c | tar -x -C $(BUILD)/release-1.0 && \
	  MAKEFLAGS= $(MAKE) -C $(BUILD)/release-1.0 build BUILD=build PYTHON=build/setup/python

# Without MPI the other rows still run, so the build is put back as it was.
mpi-if-possible:
	@$(setup) benchmark && $(MAKE) --no-print-directory mpi || { \
	  echo 'arpdc-mpi could not be built, so its rows are left out.' >&2; \
	  rm -f $(BUILD)/arpdc-mpi; $(configure) -DARPDC_BUILD_MPI=OFF; }

extension:
	@$(setup) core command plotting extension
	$(configure) -DARPDC_BUILD_PYTHON=ON \
	  -DPython_EXECUTABLE="$$($(PYTHON) -c 'import sys; print(sys.executable)')"
	$(compile)

survey: extension
	$(python) -m benchmark.survey --extension '$(EXTENSION)' --results '$(RESULTS)/survey' \
	  $(call option,--seed,$(SEED)) $(call option,--problems,$(PROBLEMS)) $(if $(ONLY),--only '$(ONLY)')

benchmark: extension $(peers)/installed $(if $(filter release,$(or $(ONLY),release)),$(RELEASE)) \
  $(if $(findstring mpi,$(or $(ONLY),mpi)),$(if $(builds_command),mpi-if-possible))
	$(peers_python) -m benchmark $(peers_options) \
	  --release '$(RELEASE)' --extension '$(EXTENSION)' $(if $(LONGEST),--longest '$(LONGEST)') \
	  $(if $(REPEATS),--repeats '$(REPEATS)') $(if $(PREPARE),--prepare) $(if $(SMALL),--small)

chart: plotting
	$(python) -m benchmark.chart '$(RESULTS)/benchmark' '$(CHART)'

suite: build $(peers)/installed
	$(peers_python) -m benchmark.suite $(peers_options) \
	  $(if $(SOLVERS),--solvers '$(SOLVERS)') $(if $(FRESH),--fresh)
