#!/usr/bin/env bash
# Fuzzes the RDDL reader and evaluator under AddressSanitizer and UndefinedBehaviorSanitizer.
#
# usage: scripts/fuzz.sh [SECONDS] [LIBFUZZER OPTION]...     (default: 180)
#
# It needs clang with libFuzzer (Debian: clang, libclang-rt-dev). The corpus, and any input that
# fails, stay in build/fuzz.
set -euo pipefail
source "$(dirname "$0")/common.sh"

has clang++ || fail "it needs clang++ with libFuzzer (Debian: clang, libclang-rt-dev)"
folder=$build_dir/fuzz
mkdir -p "$folder/corpus"
cd "$root"
cp examples/*.rddl tests/rddl/*.rddl tests/fuzz/*.rddl "$folder/corpus"

say "Building the fuzzer"
{
  find src/graph src/rddl tests/fuzz -name '*.cpp' | sort
  ls src/core/{coordinates,keys,quantiles,random,record,space,spelling,text,variable}.cpp \
    src/model/*.cpp
  find src/expansion/sparse -name '*.cpp' ! -name term_effects.cpp | sort
} | sed 's/.*/#include "&"/' >"$folder/sources.cpp"
clang++ -std=c++20 -O1 -gline-tables-only -ffp-contract=off -D_GLIBCXX_ASSERTIONS \
  -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
  -fno-sanitize-coverage=trace-cmp -I. -Iinclude -Isrc \
  "$folder/sources.cpp" -lfmt -lxxhash -o "$folder/rddl_fuzzer"

cd "$folder"
./rddl_fuzzer -max_total_time="${1:-180}" -max_len=8000 -timeout=30 -mutate_depth=2 \
  "${@:2}" corpus
