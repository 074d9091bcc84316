# make benchmark [DATA=folder] [ONLY="svm ncqp"] [REPEATS=5] [PREPARE=1] [SMALL=1]
# make suite DATA=folder [SOLVERS="arpdc-1 piqp"] [ONLY="HS* afiro*"] [FRESH=1]

peers = $(BUILD)/peers
peers_pip = $(peers)/bin/python -m pip install --quiet --disable-pip-version-check --use-pep517
peers_python = PYTHONPATH=python:experiments $(peers)/bin/python
peers_options = --arpdc '$(COMMAND)' --results '$(RESULTS)/$@' \
  $(if $(DATA),--data '$(DATA)') $(if $(ONLY),--only '$(ONLY)')

.PHONY: benchmark suite

$(peers)/installed: experiments/benchmark/requirements.txt
	@$(setup) benchmark
	$(PYTHON) -m venv --clear $(peers)
	$(peers_pip) --requirement $<
	$(peers_pip) --upgrade --no-deps --target $(peers)/liblinear-official liblinear-official
	$(peers_pip) --upgrade --no-deps --target $(peers)/liblinear-multicore liblinear-multicore
	@touch $@

benchmark: build $(peers)/installed
	$(peers_python) -m benchmark $(peers_options) \
	  $(if $(REPEATS),--repeats '$(REPEATS)') $(if $(PREPARE),--prepare) $(if $(SMALL),--small)

suite: build $(peers)/installed
	$(peers_python) -m benchmark.suite $(peers_options) \
	  $(if $(SOLVERS),--solvers '$(SOLVERS)') $(if $(FRESH),--fresh)
