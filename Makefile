PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv/lowest

# Many tests start a program. Without compiled files, each start takes twice as long.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-lowest lint bench

demo: .venv/demo-installed
	$(BIN)/wakelog demo --once $(ARGS)

# Four workers suit two cores too, since tests often wait for a server.
test: .venv/test-installed
	$(BIN)/pytest -n 4 --dist loadfile $(ARGS)

test-lowest: $(LOWEST)/installed
	$(LOWEST)/bin/pytest -q -n 2 @.ci/lowest-tests.txt $(ARGS)

lint: .venv/test-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32
	$(BIN)/lint-imports

bench: .venv/test-installed
	$(BIN)/pytest -s tests/benchmarks $(ARGS)

.venv/%-installed: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	touch $@

$(LOWEST)/installed: .ci/lowest.py .venv/test-installed
	$(BIN)/python -m venv --clear --without-pip $(LOWEST)
	$(BIN)/python .ci/lowest.py > $(LOWEST)/constraints.txt
	$(BIN)/python -m pip --python $(LOWEST) install --quiet --disable-pip-version-check \
		--no-compile --constraint $(LOWEST)/constraints.txt --editable '.[demo,shore]' \
		httpx hypothesis pytest pytest-asyncio pytest-xdist
	touch $@
