#!/usr/bin/env bash
# Checks format, lint and types. Every warning is an error.
#
# usage: scripts/lint.sh [FOLDER|FILE]...     (default: the whole checkout)
#
# `scripts/setup.sh test lint` installs the tools.
set -euo pipefail
source "$(dirname "$0")/common.sh"

paths=()
for path; do
  [[ -e $path ]] || fail "no such file or folder: $path"
  paths+=("$(realpath "$path")")
done
cd "$root"
git rev-parse --git-dir >/dev/null || fail "it needs a git checkout"

# files_matching REGEX: fills `files`, or fails if there are none. Frozen files are left out.
files_matching() {
  mapfile -t files < <(git ls-files --cached --others --exclude-standard -- "${paths[@]}" |
    grep -v '^tests/release_1/' | grep -E "$1" |
    while read -r file; do [[ ! -f $file ]] || echo "$file"; done)
  ((${#files[@]} > 0))
}

failed=()
check() {
  say "$1"
  "$@" || failed+=("$1")
}

# Most of clang-tidy's time goes on headers, so it reads each folder as the one unit that a
# release build compiles. A file outside the build borrows the flags of its nearest neighbour.
tidy() {
  local folder=$build_dir/lint file
  configure "$folder" -DHDMR_ADP_UNITY=ON -DHDMR_ADP_TESTS=ON -DHDMR_ADP_BENCHMARKS=ON \
    -DHDMR_ADP_PYTHON=ON -DPython_EXECUTABLE="$(command -v python3)" \
    -DCMAKE_EXPORT_COMPILE_COMMANDS=ON >/dev/null || return
  # nanobind's own sources have GCC's flags and none of our headers, so they make bad neighbours.
  python3 - "$folder/compile_commands.json" <<'PYTHON' || return
import json, pathlib, sys
path = pathlib.Path(sys.argv[1])
units = [unit for unit in json.loads(path.read_text()) if "/nanobind/src/" not in unit["file"]]
path.write_text(json.dumps(units))
PYTHON
  for file; do
    grep -rlF --include='unity_*.cxx' "\"$root/$file\"" "$folder" || echo "$root/$file"
  done | sort -u |
    xargs -d '\n' -n 1 -P "$(job_count)" clang-tidy --quiet -p "$folder" --config-file=.clang-tidy \
      --extra-arg=-fno-caret-diagnostics
}

if files_matching '\.[ch]pp$'; then check clang-format --dry-run --Werror "${files[@]}"; fi
if files_matching '\.(sh|sbatch)$|^\.ci/run$'; then
  check shellcheck --external-sources --source-path=scripts --source-path=SCRIPTDIR "${files[@]}"
fi
if files_matching '\.pyi?$'; then
  check ruff check --quiet "${files[@]}"
  check ruff format --quiet --diff "${files[@]}"
fi
if files_matching '^(python|scripts|benchmarks|examples)/.*\.pyi?$'; then
  check mypy "${files[@]}"
fi
if files_matching '\.cpp$'; then check tidy "${files[@]}"; fi

((${#failed[@]} == 0)) || fail "these checks failed: ${failed[*]}"
say "All checks passed"
