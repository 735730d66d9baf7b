#!/usr/bin/env python3
"""Runs jobs of some minutes on 1, 2, 16 and 64 ranks, and prints the table as Markdown.

Two cores are enough: only the time on 2 ranks is by the clock. The 64 ranks report the processor
time of their critical path, to which a model of the network is added.

    benchmarks/scaling.py CASES
    benchmarks/scaling.py CASES --only 'paper-(1|64)$'
"""

import math
import sys
from collections.abc import Callable
from functools import partial

from harness import (
    ROOT,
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
from speed_network import instance_text, random_feeds

RANKS = (1, 2, 16, 64)
LATENCY_SECONDS = 5e-6
BYTES_PER_SECOND = 5e9
HEADER = (
    "job",
    "1 rank",
    "speed-up on 2",
    "critical path on 64",
    "network",
    "efficiency",
    "memory on 1",
    "on 16",
)


def jobs(bench: Bench) -> dict[str, tuple[str, tuple[object, ...]]]:
    """By name, a description and the arguments."""
    machines = bench.results / "machines.rddl"
    machines.write_text(instance_text(random_feeds(15)))
    network = ("--model", ROOT / "benchmarks" / "network.rddl", "--instance", machines)
    airline = bench.cases / "operations" / "airline_8_accept.rddl"
    return {
        "sysadmin": ("SysAdmin 10, 11 sweeps", (*bench.rddl("sysadmin", 10), "--sweeps", 11)),
        "airline": ("airline, 8 spokes, 8 sweeps", ("--model", airline, "--sweeps", 8)),
        "paper": (
            "`paper`: bandit, horizon 15",
            ("--method", "paper", "--phi", 1, "--horizon", 15),
        ),
        "exact": ("`exact`: 15 machines", (*network, "--method", "exact")),
    }


def measure(bench: Bench, name: str, arguments: tuple[object, ...], ranks: int) -> Json:
    output = bench.results / f"{name}-{ranks}.h5"
    idle = bench.solve(output, "--method", "exact", "--horizon", 1, ranks=ranks)
    result = bench.solve(output, *arguments, ranks=ranks)
    output.unlink()
    result["megabytes"] = result["peak_memory_megabytes"] - idle["peak_memory_megabytes"]
    alone = bench.load(f"{name}-1")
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
    on_many = ["", "", ""]
    if many:
        path, network = many["critical_path_seconds"], network_seconds(many)
        efficiency = one["cpu_seconds"] / (many["ranks"] * (path + network))
        on_many = [duration(path), duration(network), f"{efficiency:.0%}"]
    return [
        description,
        duration(one["cpu_seconds"]),
        f"{one['seconds'] / two['seconds']:.2f}" if two else "",
        *on_many,
        f"{one['megabytes']:.0f} MB",
        f"{some['megabytes']:.0f} MB" if some else "",
    ]


def main() -> int:
    options = argument_parser(__doc__, "scaling").parse_args()
    bench = open_bench(options)
    chosen = jobs(bench)
    rows: dict[str, Callable[[], Json]] = {
        f"{name}-{ranks}": partial(measure, bench, name, arguments, ranks)
        for name, (_, arguments) in chosen.items()
        for ranks in RANKS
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
