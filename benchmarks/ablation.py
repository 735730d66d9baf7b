#!/usr/bin/env python3
"""Turns off one ingredient of method hdmr at a time, and prints the tables as Markdown.

Results are kept, one file a cell. A cell is named ROW.COLUMN, as in ablation_rows.py, and the
table of the minimiser's starts is named trust-region:

    benchmarks/ablation.py CASES
    benchmarks/ablation.py CASES --only '(whole|no-jumps).crossing' --resume
    benchmarks/ablation.py CASES --table
"""

import argparse
import shlex
import sys
from collections.abc import Callable, Mapping
from functools import cache, partial

from ablation_rows import COLUMNS, ROWS, Column, Row
from harness import (
    TUNING_VARIABLE,
    UNSEEN_SEED,
    Bench,
    BenchmarkError,
    Json,
    argument_parser,
    count,
    duration,
    estimate,
    exit_status,
    markdown_table,
    measure_rows,
    open_bench,
)


def cell_name(row: Row, column: Column) -> str:
    return f"{row.name}.{column.name}"


@cache
def reads_tuning(bench: Bench) -> bool:
    """A program that ignored the variable would show the whole method in every row."""
    probe = bench.results / "probe.h5"
    try:
        bench.solve(probe, "--horizon", 1, "--sweeps", 1, tuning="no_such_field=0")
    except BenchmarkError:
        return True
    probe.unlink()
    return False


def measure_cell(bench: Bench, row: Row, column: Column, options: argparse.Namespace) -> Json:
    if row.tuning and not reads_tuning(bench):
        raise BenchmarkError(f"{bench.program} ignores {TUNING_VARIABLE}")
    policy = bench.results / f"{cell_name(row, column)}.h5"
    model = [word.replace("{cases}", str(bench.cases)) for word in shlex.split(column.model)]
    flags = ("--sweeps", options.sweeps or column.sweeps, *shlex.split(row.solve_flags))
    solved = bench.solve(policy, *model, *flags, ranks=options.ranks, tuning=row.tuning)
    # The same episodes all down a column, so that its rows share some of their noise.
    episodes = ("--episodes", options.episodes or column.episodes, "--seed", UNSEEN_SEED)
    flags = (*episodes, *shlex.split(row.simulate_flags))
    played = bench.run("simulate", policy, *flags, ranks=options.ranks)
    policy.unlink()
    return {"solve": solved, "simulate": played}


def total(result: Json) -> str:
    """Under the long-run criterion, the mean per step."""
    played = result["simulate"]
    if result["solve"].get("criterion") == "average":
        return estimate(played["mean_per_step"], played["ci95_per_step"])
    return estimate(played["mean_total"], played["ci95"])


def solve_time(result: Json) -> str:
    return duration(result["solve"]["seconds"])


def grid(results: Mapping[str, Json], show: Callable[[Json], str]) -> list[list[str]]:
    def cell(name: str) -> str:
        if name not in results:
            return ""
        return "failed" if "error" in results[name] else show(results[name])

    lines = [[row.title, *(cell(cell_name(row, column)) for column in COLUMNS)] for row in ROWS]
    return [line for line in lines if any(line[1:])]


def better(results: Mapping[str, Json], column: Column) -> str:
    for row in ROWS:
        if solved := results.get(cell_name(row, column), {}).get("solve"):
            return "higher" if solved["objective"] == "reward" else "lower"
    return ""


def starts_table(entries: list[Json]) -> str:
    header = ("domain", "starts", "error from the relaxation", "error from random points")
    rows = [
        (
            f"{{1..{entry['size']}}}^{entry['variables']}",
            entry["starts"],
            estimate(*entry["relaxation"]),
            estimate(*entry["random"]),
        )
        for entry in entries
    ]
    return markdown_table(header, rows)


def print_tables(results: Mapping[str, Json]) -> None:
    titles = [column.title for column in COLUMNS]
    if totals := grid(results, total):
        senses = ["better is", *(better(results, column) for column in COLUMNS)]
        print(markdown_table(["total", *titles], [senses, *totals]), end="\n\n")
        print(markdown_table(["solve time", *titles], grid(results, solve_time)), end="\n\n")
    if starts := results.get("trust-region"):
        print("trust-region: failed" if "error" in starts else starts_table(starts["errors"]))


def main() -> int:
    parser = argument_parser(__doc__, "ablation")
    add = parser.add_argument
    add("--ranks", type=count, default=1, help="MPI ranks; they change only the times (default 1)")
    add("--sweeps", type=count, metavar="N", help="instead of each column's own")
    add("--episodes", type=count, metavar="N", help="instead of each column's own")
    options = parser.parse_args()
    bench = open_bench(options)

    cells: dict[str, Callable[[], Json]] = {
        cell_name(row, column): partial(measure_cell, bench, row, column, options)
        for row in ROWS
        for column in COLUMNS
        if not row.columns or column.name in row.columns
    }
    cells["trust-region"] = partial(bench.benchmark, "minimizer_starts")
    results = measure_rows(bench, cells, options)
    print_tables(results)
    return exit_status(results)


if __name__ == "__main__":
    sys.exit(main())
