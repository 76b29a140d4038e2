# Each target sets up what it needs in .venv. To use an environment of your own: make test PYTHON=python READY=
PYTHON ?= .venv/bin/python
READY ?= .venv/ready
BASILISK ?= .venv-basilisk/bin/python
# For use in other folders. It may hold spaces.
FULL_PYTHON = $(shell $(PYTHON) -c 'import sys; print(sys.executable)')
TOOL = PATH="$$(dirname "$(FULL_PYTHON)"):$$PATH"
C_FILES = $(shell find c_core -name '*.[ch]')
export OPENBLAS_NUM_THREADS = 1

.PHONY: demo test lint format sanitize installs bench docs core clean

demo: core
	$(PYTHON) -m sil campaign cubesat-mission --runs 300 --out out/demo-$$(date +%Y%m%d-%H%M%S)

test: core $(READY:%=%-test)
	$(PYTHON) -m pytest -n auto --dist worksteal -q

core: $(READY)
	$(PYTHON) c_core/build.py

.venv/ready: pyproject.toml
	python3 -m venv .venv
	$(PYTHON) -m pip install --quiet --editable .
	touch $@

# The packages of one extra. Naming the extra itself would build the core again.
.venv/ready-%: .venv/ready
	$(PYTHON) -c 'import tomllib; extras = tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]; print(*extras["$*"], sep="\n")' > $@.txt
	$(PYTHON) -m pip install --quiet --requirement $@.txt
	touch $@

lint: core $(READY:%=%-lint) $(READY:%=%-test)
	$(PYTHON) -m ruff check
	$(PYTHON) -m ruff format --check --quiet
	$(PYTHON) -m mypy
	$(TOOL) lint-imports
	! grep -rnE '#include ".*(plant|loop|target)/' c_core/flight
	@$(TOOL) clang-format --dry-run --Werror $(C_FILES)
	find c_core -name '*.c' -not -path '*/mps2/*' | $(TOOL) xargs -n 4 -P 2 sh -c 'clang-tidy --quiet "$$@" -- -std=gnu11' tidy
	$(TOOL) clang-tidy --quiet c_core/target/board/mps2/*.c -- --target=arm-none-eabi -mcpu=cortex-m4 -ffreestanding

format: $(READY:%=%-lint)
	$(PYTHON) -m ruff format
	@$(TOOL) clang-format -i $(C_FILES)

# The tests that drive the C hardest, on a copy that is built with AddressSanitizer and UndefinedBehaviorSanitizer.
sanitize: $(READY:%=%-test)
	mkdir -p build/sanitized
	tar -c --exclude='*.so' --exclude=__pycache__ c_core fsw ground sil tests pyproject.toml | tar -x -C build/sanitized
	cd build/sanitized && CC=gcc CFLAGS='-O1 -fsanitize=address,undefined -fno-sanitize-recover=all' "$(FULL_PYTHON)" c_core/build.py
	cd build/sanitized && LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so)" ASAN_OPTIONS=detect_leaks=0 \
		"$(FULL_PYTHON)" -m pytest -n auto -q tests/c_core/test_lanes.py tests/c_core/test_actuators.py tests/fsw/test_table.py \
		tests/fsw/test_allocation.py tests/fsw/test_twins.py tests/sil/test_examples.py tests/sil/test_faults.py \
		-k 'not python and not agree and not false_alarm and not campaign'

installs: core $(READY:%=%-test)
	PYTHON="$(FULL_PYTHON)" bash .ci/installs

bench: core $(BASILISK)
	@missed=0; for benchmark in 'speed $(BASILISK)' scaling board; do $(PYTHON) -m benchmarks.$$benchmark || missed=1; done; exit $$missed

.venv-basilisk/bin/python:
	python3 -m venv .venv-basilisk
	$@ -m pip install --quiet bsk==2.12.1 || { rm -r .venv-basilisk; false; }

# The pages and tables that are made from the code.
docs: core
	$(PYTHON) -m sil.scenarios.reference > docs/scenario-reference.md
	$(PYTHON) -m sil.reproduce.pages

clean:
	rm -rf build dist out c_core/*.so

include fuzz.mk
fuzz-seeds: core
