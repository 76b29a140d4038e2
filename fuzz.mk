# libFuzzer with sanitizers on the table loader and the link's packet parser.
#   make fuzz        FUZZ_SECONDS for each, half in each precision; what it learns stays in build/fuzz/corpus
#   make fuzz-short  a fixed number of inputs from a fixed seed, for CI
# An input that fails is saved in build/fuzz; give it to the fuzzer's program there to see it fail again.

PYTHON ?= python3
FUZZ_CC ?= clang
FUZZ_SECONDS ?= 600
FUZZ_RUNS ?= 5000

FUZZ_DIR = build/fuzz
FUZZERS = table-double table-single link-double link-single
FUZZ_FLIGHT = $(wildcard c_core/flight/*.c c_core/flight/*/*.c)
FUZZ_LINK = c_core/target/board/link.c c_core/target/board/server.c
FUZZ_INPUTS = $(FUZZ_FLIGHT) $(wildcard c_core/flight/*.h c_core/flight/*/*.h c_core/target/*.h c_core/target/board/*.h)
FUZZ_COMPILE = $(FUZZ_CC) -std=c99 -O2 -g -ffp-contract=off -fsanitize=fuzzer,address,undefined \
    -fno-sanitize-recover=all -fsanitize-coverage-ignorelist=c_core/fuzz/unwatched.txt \
    -fsanitize-ignorelist=c_core/fuzz/unchecked.txt $(if $(filter single,$*),-DSK_SINGLE)

# Runs each fuzzer on the corpus $(1) with the options $(2). Its whole log is shown only if it finds something.
FUZZ_EACH = @for fuzzer in $(FUZZERS); do \
    echo "Fuzzing $$fuzzer"; at=$(FUZZ_DIR)/$$fuzzer; mkdir -p $(1)/$$fuzzer; \
    $$at -max_len=32768 -timeout=60 -artifact_prefix=$$at- $(2) $(1)/$$fuzzer $(FUZZ_DIR)/seeds/$$fuzzer 2> $$at.log \
        || { tail -n 80 $$at.log; exit 1; }; \
    grep -w DONE $$at.log; done

.PHONY: fuzz fuzz-short fuzz-seeds

fuzz: $(FUZZERS:%=$(FUZZ_DIR)/%) fuzz-seeds
	$(call FUZZ_EACH,$(FUZZ_DIR)/corpus,-max_total_time=$$((($(FUZZ_SECONDS) + 1) / 2)))

# Hints from comparisons hold addresses, which differ from run to run.
fuzz-short: $(FUZZERS:%=$(FUZZ_DIR)/%) fuzz-seeds
	rm -rf $(FUZZ_DIR)/short
	$(call FUZZ_EACH,$(FUZZ_DIR)/short,-seed=1 -runs=$(FUZZ_RUNS) -use_cmp=0 -reload=0)

fuzz-seeds:
	PYTHONPATH=. $(PYTHON) tests/fuzz_seeds.py $(FUZZ_DIR)/seeds

$(FUZZ_DIR)/table-%: c_core/fuzz/table.c $(FUZZ_INPUTS)
	@mkdir -p $(@D)
	$(FUZZ_COMPILE) $< $(FUZZ_FLIGHT) -lm -o $@

$(FUZZ_DIR)/link-%: c_core/fuzz/link.c $(FUZZ_LINK) $(FUZZ_INPUTS)
	@mkdir -p $(@D)
	$(FUZZ_COMPILE) $< $(FUZZ_LINK) $(FUZZ_FLIGHT) -lm -o $@
