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
FUZZ_OPTIONS = -max_len=32768 -timeout=60 -verbosity=0 -print_final_stats=1

.PHONY: fuzz fuzz-short fuzz-seeds

fuzz: $(FUZZERS:%=$(FUZZ_DIR)/%) fuzz-seeds
	for fuzzer in $(FUZZERS); do \
	    echo "Fuzzing $$fuzzer" && mkdir -p $(FUZZ_DIR)/corpus/$$fuzzer && \
	    $(FUZZ_DIR)/$$fuzzer $(FUZZ_OPTIONS) -artifact_prefix=$(FUZZ_DIR)/$$fuzzer- \
	        -max_total_time=$$((($(FUZZ_SECONDS) + 1) / 2)) $(FUZZ_DIR)/corpus/$$fuzzer $(FUZZ_DIR)/seeds/$$fuzzer || exit 1; \
	done

fuzz-short: $(FUZZERS:%=$(FUZZ_DIR)/%) fuzz-seeds
	for fuzzer in $(FUZZERS); do \
	    echo "Fuzzing $$fuzzer" && rm -rf $(FUZZ_DIR)/short && mkdir $(FUZZ_DIR)/short && \
	    $(FUZZ_DIR)/$$fuzzer $(FUZZ_OPTIONS) -artifact_prefix=$(FUZZ_DIR)/$$fuzzer- \
	        -seed=1 -runs=$(FUZZ_RUNS) $(FUZZ_DIR)/short $(FUZZ_DIR)/seeds/$$fuzzer || exit 1; \
	done

fuzz-seeds:
	$(PYTHON) tests/fuzz_seeds.py $(FUZZ_DIR)/seeds

$(FUZZ_DIR)/table-%: c_core/fuzz/table.c $(FUZZ_INPUTS)
	@mkdir -p $(@D)
	$(FUZZ_COMPILE) $< $(FUZZ_FLIGHT) -lm -o $@

$(FUZZ_DIR)/link-%: c_core/fuzz/link.c $(FUZZ_LINK) $(FUZZ_INPUTS)
	@mkdir -p $(@D)
	$(FUZZ_COMPILE) $< $(FUZZ_LINK) $(FUZZ_FLIGHT) -lm -o $@
