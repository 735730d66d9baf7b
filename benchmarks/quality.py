#!/usr/bin/env python3
"""Solves every benchmark model with the same settings and prints the quality table as Markdown.

Results are kept, one file a row, so that rows can be run a few at a time:

    benchmarks/quality.py CASES
    benchmarks/quality.py CASES --only 'sysadmin|lead4' --time-limit 20 --flags='--max-order 2'
    benchmarks/quality.py CASES --table
"""

import argparse
import math
import shlex
import sys
from collections.abc import Callable, Iterator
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
    verdict,
)
from quality_minimizer import OPTIMA, measure_random_functions, measure_wcsp, starts_table
from quality_rows import PolicyRow, policy_rows, published_results

HEADER = ("row", "measured", "target", "met", "note", "solve", "per decision")


def simulate_long_run(bench: Bench, subject: list[object], options: argparse.Namespace) -> Json:
    warmup = 200

    def play(steps: int) -> Json:
        length = ("--steps", steps, "--warmup", warmup, "--episodes", 128, "--seed", UNSEEN_SEED)
        return bench.run("simulate", *subject, "--stationary", *length, ranks=options.ranks)

    fitting_steps = 2 * warmup * options.simulate_seconds / play(warmup)["seconds"] - warmup
    return play(min(max(int(fitting_steps), 500), 100_000))


def evaluate(bench: Bench, row: PolicyRow, policy: Path, options: argparse.Namespace) -> Json:
    subject: list[object] = [policy, "--policy", options.policy]
    if row.evaluation == "episodes":
        return bench.simulate(*subject, seconds=options.simulate_seconds, ranks=options.ranks)
    if row.evaluation == "long run":
        return simulate_long_run(bench, subject, options)
    return bench.run("simulate", *subject, "--exact", ranks=options.ranks)


def measure_policy(bench: Bench, row: PolicyRow, options: argparse.Namespace) -> Json:
    policy = bench.results / f"{row.name}.h5"
    flags = shlex.split(options.flags)
    if not any(flag.startswith("--sweeps") for flag in flags):
        flags = ["--time-limit", f"{options.time_limit:g}", *flags]
    solved = bench.solve(policy, *row.model, *flags, ranks=options.ranks)
    played = evaluate(bench, row, policy, options)

    per_step = row.evaluation in ("exact per step", "long run")
    mean = played["mean_per_step" if per_step else "mean_total"]
    ci95 = played["ci95_per_step" if per_step else "ci95"]
    measured = estimate(mean, ci95) + (" per step" if per_step else "")
    if row.evaluation.startswith("exact"):
        measured += " (exact)"
    judgement = row.judge(mean, ci95)
    print(f"    {measured}; target: {judgement['target']}", file=sys.stderr)
    return judgement | {
        "measured": measured,
        "seconds": solved["seconds"],
        "seconds_per_decision": played["seconds_per_decision"],
        "settings": f"{options.ranks} ranks, `{shlex.join(flags)}`, {options.policy} decisions",
        "solve": solved,
        "simulate": played,
    }


def table_line(name: str, result: Json) -> tuple[str, ...]:
    if "error" in result:
        return (name, "failed", "", verdict(False), "", "", "")
    times = [
        duration(result[key]) if key in result else ""
        for key in ("seconds", "seconds_per_decision")
    ]
    met = verdict(result["met"])
    return (name, result["measured"], result["target"], met, result.get("note", ""), *times)


def summaries(bench: Bench, results: dict[str, Json]) -> Iterator[tuple[str, Json]]:
    """The targets that span several rows."""
    scored = [result for result in results.values() if "score" in result]
    if scored:
        count, wanted = len(scored), len(published_results(bench))
        mean = sum(result["score"] for result in scored) / count
        ci95 = math.hypot(*(result["score_ci95"] for result in scored)) / count
        line = {"measured": estimate(mean, ci95), "target": "at least 0.9"}
        note = f"{count} of {wanted} instances"
        yield (
            "mean score against PROST",
            line | {"met": mean >= 0.9 and count == wanted, "note": note},
        )
    times = {
        name: result["seconds_per_decision"]
        for name, result in results.items()
        if "seconds_per_decision" in result
    }
    if times:
        slowest = max(times, key=times.__getitem__)
        line = {"measured": duration(times[slowest]), "target": "under 1 ms"}
        yield "slowest time per decision", line | {"met": times[slowest] < 1e-3, "note": slowest}


def print_results(bench: Bench, results: dict[str, Json], row_count: int) -> None:
    lines = [table_line(*item) for item in (*results.items(), *summaries(bench, results))]
    print(markdown_table(HEADER, lines))
    print(f"\n{len(results)} of {row_count} rows. Intervals are 95%, on seed {UNSEEN_SEED}.")
    by_settings: dict[str, list[str]] = {}
    for name, result in results.items():
        if "settings" in result:
            by_settings.setdefault(result["settings"], []).append(name)
    for settings, names in by_settings.items():
        print(f"{'Every model' if len(by_settings) == 1 else ', '.join(names)}: {settings}.")
    if starts := results.get("minimizer-random", {}).get("starts"):
        print("\n" + starts_table(starts))


def main() -> int:
    parser = argument_parser(__doc__, "quality")
    add = parser.add_argument
    add("--time-limit", type=float, default=120, metavar="SECONDS", help="per solve (default 120)")
    add("--ranks", type=int, default=2, help="MPI ranks (default 2)")
    add("--flags", default="", help="more options for every solve, as --flags='--seed 2'")
    add("--policy", choices=("lookahead", "greedy"), default="lookahead", help="how to decide")
    add("--simulate-seconds", type=float, default=4, metavar="SECONDS", help="per row (default 4)")
    options = parser.parse_args()
    bench = open_bench(options)

    rows: dict[str, Callable[[], Json]] = {
        row.name: partial(measure_policy, bench, row, options) for row in policy_rows(bench)
    }
    rows["minimizer-random"] = partial(measure_random_functions, bench)
    rows |= {f"minimizer-{name}": partial(measure_wcsp, bench, name) for name in OPTIMA}
    results = measure_rows(bench, rows, options)
    print_results(bench, results, len(rows))
    return exit_status(results)


if __name__ == "__main__":
    sys.exit(main())
