PYTHON ?= python3
BIN := .venv/bin
SAMPLES := pensionval/samples

.PHONY: setup demo reports test lint wheel lowest templates benchmarks

setup: .venv/installed

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

demo: setup
	$(BIN)/pensionval value input_templates/sample.xlsx

reports: demo
	PENSIONVAL_FIRM= $(BIN)/pensionval value $(SAMPLES)/sample_2026/valuation.toml --prior $(SAMPLES)/sample/valuation.toml \
		--document reports/sample_2026-12-31.pdf --document reports/sample_2026-12-31.docx --json > /dev/null
	PENSIONVAL_FIRM= $(BIN)/pensionval value $(SAMPLES)/sample_2026/es/valuation.toml --prior $(SAMPLES)/sample/es/valuation.toml \
		--lang es --document reports/sample_es_2026-12-31.pdf --document reports/sample_es_2026-12-31.docx --json > /dev/null

# Many tests start the command, so compiled files are kept even where Python is set to keep none.
test: setup
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest --numprocesses auto --dist loadgroup --no-loadscope-reorder

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel: setup
	rm -rf dist
	$(BIN)/python -m build --wheel
	away=$$(mktemp -d) && trap 'rm -rf "$$away"' EXIT && $(PYTHON) -m venv "$$away/env" \
		&& "$$away/env/bin/python" -m pip install --quiet dist/*.whl && cd "$$away" \
		&& env/bin/pensionval template plan.xlsx --sample --lang es && env/bin/pensionval firm firm.toml \
		&& env/bin/pensionval value plan.xlsx --lang es --firm firm.toml --document report.docx --document report.pdf

# The year's job fails on any warning that a user would see. In the tests, pandas 2 warns of a write that reaches another frame.
lowest:
	set -f && away=$$(mktemp -d) && trap 'rm -rf "$$away"' EXIT && $(PYTHON) -m venv "$$away/env" && python="$$away/env/bin/python" \
		&& "$$python" -m tools.lowest > "$$away/lowest.txt" \
		&& "$$python" -m pip install --quiet --constraint "$$away/lowest.txt" ".[test]" \
		&& "$$python" -W error -W ignore::DeprecationWarning -m pensionval value pensionval/samples/sample_2026/valuation.toml \
			--prior pensionval/samples/sample/valuation.toml --out "$$away/report.xlsx" --client-copy "$$away/client.xlsx" \
			--document "$$away/report.docx" --document "$$away/report.pdf" \
		&& PANDAS_COPY_ON_WRITE=warn "$$python" -m pytest --numprocesses auto --dist loadfile \
			--override-ini "filterwarnings=error::FutureWarning:pensionval" $$(sed 's/#.*//' tests/lowest.txt)

templates: setup
	$(BIN)/python -m tools.templates

# cashflower pins old releases of numpy and pandas, so it gets an environment of its own.
benchmarks: setup
	$(BIN)/python -m pip install --quiet --editable ".[benchmarks]"
	test -d .venv/cashflower || $(PYTHON) -m venv .venv/cashflower
	.venv/cashflower/bin/python -m pip install --quiet cashflower==0.10.9
	$(BIN)/python -m benchmarks
