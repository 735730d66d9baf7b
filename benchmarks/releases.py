#!/usr/bin/env python3
"""Sets this build against that of an earlier release, and prints the tables as Markdown.

The first has the time to reach the total that the earlier one gets in two minutes on one rank. The
second has the speed of decisions from the earlier one's own policy files.

    benchmarks/releases.py CASES --earlier OTHER_BUILD
"""

import statistics
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from harness import (
    UNSEEN_SEED,
    Bench,
    Json,
    argument_parser,
    duration,
    estimate,
    exit_status,
    markdown_table,
    measure_rows,
    open_bench,
    run_json,
)

TIME_LIMIT = 120
QUEUE_TIME_LIMIT = 30
REPEATS = 5

Model = tuple[object, ...]


def time_to_quality(bench: Bench, earlier: Bench, name: str, model: Model) -> Json:
    """Adds a sweep at a time, until the total is within the earlier one's interval or better."""
    theirs = earlier.solve(bench.results / f"{name}.h5", *model, "--time-limit", TIME_LIMIT)
    sign = 1 if theirs["objective"] == "reward" else -1
    bar = sign * theirs["simulated_total"] - theirs["simulated_ci95"]
    output = bench.results / f"{name}-ours.h5"
    ours = bench.solve(output, *model, "--sweeps", 1)
    seconds = ours["seconds"] + ours["setup_seconds"]
    while sign * ours["simulated_total"] < bar and seconds < TIME_LIMIT:
        ours = bench.run("solve", "--restart", "--output", output, "--sweeps", ours["sweeps"] + 1)
        seconds += ours["seconds"] + ours["setup_seconds"]
    reached = sign * ours["simulated_total"] >= bar
    return {"theirs": theirs, "ours": ours, "seconds": seconds if reached else None}


def decision_speeds(bench: Bench, earlier: Bench, name: str, model: Model) -> Json:
    """The best of a few turns each, in seconds. Both single decisions are timed by one program."""
    policy = bench.results / f"{name}.h5"
    if not policy.exists():
        earlier.solve(policy, *model, "--time-limit", QUEUE_TIME_LIMIT)
    times: dict[str, list[list[float]]] = {"batched": [[], []], "single": [[], []]}
    for _ in range(REPEATS):
        for side, build in enumerate((earlier, bench)):
            played = build.run("simulate", policy, "--episodes", 512, "--seed", UNSEEN_SEED)
            times["batched"][side].append(played["seconds_per_decision"])
            timer = bench.build / "benchmark_decision_speed"
            timed = run_json(["env", f"LD_LIBRARY_PATH={build.program.parent}", timer, policy])
            times["single"][side].append(1e-6 * timed["microseconds"])
    return {kind: [min(side) for side in sides] for kind, sides in times.items()}


def report(results: dict[str, Json]) -> None:
    def total(run: Json) -> str:
        return estimate(run["simulated_total"], run["simulated_ci95"])

    def time_taken(row: Json) -> str:
        return duration(row["seconds"]) if row["seconds"] else "not reached"

    solves = {name: result for name, result in results.items() if "theirs" in result}
    lines = [
        (name, total(row["theirs"]), total(row["ours"]), time_taken(row))
        for name, row in solves.items()
    ]
    print(markdown_table(("model", f"earlier, in {TIME_LIMIT} s", "ours", "after"), lines))
    if reached := [row["seconds"] for row in solves.values() if row["seconds"]]:
        mean = duration(statistics.geometric_mean(reached))
        print(f"\nThe geometric mean of the {len(reached)} that were reached is {mean}.\n")

    def speeds(pair: list[float]) -> str:
        return f"{duration(pair[1])} against {duration(pair[0])}: {pair[0] / pair[1]:.1f} times"

    decisions = [
        (name, speeds(row["batched"]), speeds(row["single"]))
        for name, row in results.items()
        if "batched" in row
    ]
    print(markdown_table(("policy", "in batches", "single"), decisions))


def main() -> int:
    parser = argument_parser(__doc__, "releases")
    parser.add_argument("--earlier", type=Path, required=True, help="the other build's folder")
    options = parser.parse_args()
    bench = open_bench(options)
    earlier = replace(bench, program=options.earlier.resolve() / "hdmr_adp")

    models: dict[str, Model] = {
        domain: bench.rddl(domain, 10)
        for domain in ("sysadmin", "traffic", "wildfire", "game_of_life")
    }
    models["replenishment"] = ("--model", "replenishment")
    rows: dict[str, Callable[[], Json]] = {
        name: partial(time_to_quality, bench, earlier, name, model)
        for name, model in models.items()
    }
    deciding = {"sysadmin": models["sysadmin"]}
    for name in ("criss_cross_heavy", "dual_sourcing"):
        deciding[name] = ("--model", bench.cases / "operations" / f"{name}.rddl")
    for name, model in deciding.items():
        rows[f"decisions-{name}"] = partial(decision_speeds, bench, earlier, name, model)
    results = measure_rows(bench, rows, options)
    report(results)
    return exit_status(results)


if __name__ == "__main__":
    sys.exit(main())
