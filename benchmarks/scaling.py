#!/usr/bin/env python3
"""Runs jobs of about five minutes on 1, 2 and 64 ranks, and prints the table as Markdown.

Two cores are enough: only the times on 1 and 2 ranks are by the clock. The 64 ranks report the
processor time of their critical path, to which a model of the network is added. It needs the Python
package.

    benchmarks/scaling.py CASES
    benchmarks/scaling.py CASES --only 'airline-(1|16)$'
"""

import math
import sys
from collections.abc import Callable
from functools import partial

from field.brazil import brazil_model
from harness import (
    Bench,
    BenchmarkError,
    Json,
    argument_parser,
    duration,
    exit_status,
    markdown_table,
    measure_rows,
    open_bench,
)

MEMORY_RANKS = 16  # only for the airline, which has the most stages
RANKS = (1, 2, MEMORY_RANKS, 64)
# What each of 64 ranks may count on, or the solver's cautious estimate would end some jobs early.
# They really use up to 16 GB together.
CROWDED_MEGABYTES = 2000
LATENCY_SECONDS = 5e-6
BYTES_PER_SECOND = 5e9
HEADER = (
    "job",
    "work",
    "on 1",
    "on 2",
    "speed-up",
    "critical path on 64",
    "network",
    "efficiency",
    "memory on 1",
    "on 16",
    "on 64",
)


def jobs(bench: Bench) -> dict[str, tuple[str, tuple[object, ...]]]:
    """By name, a description and the arguments."""
    airline = ("--model", bench.cases / "operations" / "airline_8_accept.rddl")
    brazil = bench.results / "brazil.rddl"
    brazil_model(bench.cases, months=12).save(brazil)
    models = {
        "sysadmin": ("SysAdmin 10", 14, bench.rddl("sysadmin", 10)),
        "airline": ("airline, 8 spokes", 11, airline),
        "hvac": ("HVAC 5", 25, bench.rddl("hvac", 5, "real")),
        "brazil": ("Brazil, 12 months", 20, ("--model", brazil, "--set", "objective=loss")),
    }
    return {
        name: (f"{title}, {sweeps} sweeps", (*model, "--sweeps", sweeps))
        for name, (title, sweeps, model) in models.items()
    }


def measure(bench: Bench, name: str, arguments: tuple[object, ...], ranks: int) -> Json:
    output = bench.results / f"{name}-{ranks}.h5"
    idle = bench.solve(output, "--method", "exact", "--horizon", 1, ranks=ranks)
    limit = ("--memory-limit", CROWDED_MEGABYTES) if ranks == RANKS[-1] else ()
    result = bench.solve(output, *arguments, *limit, ranks=ranks)
    output.unlink()
    result["megabytes"] = result["peak_memory_megabytes"] - idle["peak_memory_megabytes"]
    alone = bench.load(f"{name}-1")
    if result["sweeps"] != arguments[-1]:
        raise BenchmarkError(f"{name} ended early on {ranks} ranks: {result['warnings']}")
    if ranks > 1 and alone and alone.get("policy_hash") != result["policy_hash"]:
        raise BenchmarkError(f"{name} gives different policies on 1 and {ranks} ranks")
    return result


def network_seconds(run: Json) -> float:
    """Every collective is taken for an Allreduce, which is the dearest."""
    ranks = run["ranks"]
    latency = 2 * math.log2(ranks) * LATENCY_SECONDS * run["collectives"]
    return float(latency + 2 * (1 - 1 / ranks) * run["bytes_reduced"] / BYTES_PER_SECOND)


def line_of(description: str, runs: dict[int, Json]) -> list[str]:
    one, two, some, many = (runs.get(ranks) for ranks in RANKS)
    if one is None:
        return [description] + [""] * (len(HEADER) - 1)
    # A shared machine's speed drifts, and a slow run on one rank would flatter the others.
    work = min(run["cpu_seconds"] for run in runs.values())
    on_many = ["", "", ""]
    if many:
        path, network = many["critical_path_seconds"], network_seconds(many)
        efficiency = work / (many["ranks"] * (path + network))
        on_many = [duration(path), duration(network), f"{efficiency:.0%}"]
    return [
        description,
        duration(work),
        duration(one["seconds"]),
        duration(two["seconds"]) if two else "",
        f"{one['seconds'] / two['seconds']:.2f}" if two else "",
        *on_many,
        *(f"{run['megabytes']:.0f} MB" if run else "" for run in (one, some, many)),
    ]


def main() -> int:
    options = argument_parser(__doc__, "scaling").parse_args()
    bench = open_bench(options)
    chosen = jobs(bench)
    rows: dict[str, Callable[[], Json]] = {
        f"{name}-{ranks}": partial(measure, bench, name, arguments, ranks)
        for name, (_, arguments) in chosen.items()
        for ranks in RANKS
        if ranks != MEMORY_RANKS or name == "airline"
    }
    results = measure_rows(bench, rows, options)
    lines = []
    for name, (description, _) in chosen.items():
        runs = {ranks: results.get(f"{name}-{ranks}", {}) for ranks in RANKS}
        lines.append(line_of(description, {n: run for n, run in runs.items() if "seconds" in run}))
    print(markdown_table(HEADER, lines))
    return exit_status(results)


if __name__ == "__main__":
    sys.exit(main())
