PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint benchmarks experiments weights words

demo: .venv/installed
	$(BIN)/nnocr train mnist --recipe fast
	$(BIN)/nnocr train mnist --recipe skeleton
	$(BIN)/nnocr train mnist --recipe zoning-knn
	$(BIN)/nnocr evaluate mnist-fast mnist-skeleton --report out/report
	$(BIN)/nnocr read data/examples/digits.png --model mnist-fast
	@echo "To go on by yourself: source $(BIN)/activate, then nnocr --help"

test: .venv/installed-test
	$(BIN)/pytest

lint: .venv/installed-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

benchmarks: .venv/installed-bench
	$(BIN)/python -m benchmarks $(ONLY)

experiments: .venv/installed
	$(BIN)/python -m experiments --emnist "$(EMNIST)"

weights: .venv/installed
	$(BIN)/python weights/rebuild.py --emnist "$(EMNIST)" --chars74k "$(CHARS74K)" $(ONLY)

words: .venv/installed-words
	$(BIN)/python weights/words.py

.venv/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info < (3, 11) and sys.exit("nnocr needs Python 3.11 or later: try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/installed-%: .venv/installed
	$(BIN)/pip install --quiet --editable ".[$*]"
	@touch $@
