#!/usr/bin/env python3
"""Holds the solver's default settings against optima and peers, and prints a Markdown table.

The families are random models whose optima are known. A seed gives new data and units, and seed
modulo 3 the size. The field is models from the literature. It needs the Python package, SciPy and
Gymnasium, and uses one core:

    benchmarks/headline.py CASES
    benchmarks/headline.py CASES --only 'brazil|stock' --seeds 31 32 33 --time-share 0.5
"""

import argparse
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from families import FAMILIES, draw_problem
from field import field_problems
from harness import BenchmarkError, markdown_row, markdown_table, pattern, positive
from problem import Estimate, Problem, Reference

import hdmr_adp as hd

# No choice in the solver was made on these. Replace them if one ever is.
FRESH_SEEDS = (30262, 30263)
FAMILY_SECONDS = 15
HEADER = (
    "model",
    "size",
    "ours ± standard error",
    "optimum or bound",
    "peer or rule",
    "worse by",
    "seconds",
    "shaped the solver",
)


@dataclass(frozen=True)
class Row:
    name: str
    build: Callable[[], Problem]
    time_limit: float
    shaped_the_solver: str


def all_rows(cases: Path, seeds: Sequence[int]) -> Iterator[Row]:
    for family in FAMILIES:
        for seed in seeds:
            build = partial(draw_problem, family, seed)
            yield Row(f"{family}-{seed}", build, FAMILY_SECONDS, "its kind")
    for name, (build_problem, time_limit) in field_problems(cases).items():
        yield Row(name, build_problem, time_limit, "yes")


def figure(mean: float, standard_error: float) -> str:
    """Up to six digits, and fewer where the error leaves them no meaning."""
    for decimals in range(12):
        if abs(mean) * 10**decimals >= 1e5 or standard_error * 10**decimals >= 2:
            break
    value, error = (f"{number:,.{decimals}f}" for number in (mean, standard_error))
    if error.strip("0."):
        return f"{value} ± {error}"
    return value.rstrip("0").rstrip(".") if decimals else value


def reference_cell(reference: Reference | None) -> str:
    if reference is None:
        return ""
    return f"{reference.label} {figure(reference.mean, reference.standard_error)}"


def shortfall_cell(ours: Estimate, reference: Reference | None, policy: hd.Policy) -> str:
    if reference is None:
        return ""
    sign = 1 if policy.objective == "loss" else -1
    return f"{sign * (ours.mean - reference.mean) / abs(reference.mean):z.2%}"


def own_bound(policy: hd.Policy) -> Reference | None:
    return None if policy.optimum_bound is None else Reference("our bound", policy.optimum_bound)


def measure(row: Row, time_share: float) -> list[str]:
    problem = row.build()
    start = time.perf_counter()
    with warnings.catch_warnings(record=True) as doubts:
        policy = hd.solve(problem.model, time_limit=time_share * row.time_limit, progress=False)
        seconds = time.perf_counter() - start
        ours = problem.score(policy)
    for doubt in doubts:
        print(f"{row.name}: {doubt.message}", file=sys.stderr)
    best = problem.best or own_bound(policy)
    return [
        problem.size,
        f"{'cost' if policy.objective == 'loss' else 'reward'} {figure(*ours)}",
        reference_cell(best),
        reference_cell(problem.peer),
        shortfall_cell(ours, best or problem.peer, policy),
        f"{seconds:.1f}",
    ]


def seed_number(text: str) -> int:
    if int(text) < 0:
        raise argparse.ArgumentTypeError(f"{text} is negative")
    return int(text)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("cases", type=Path, help="the folder that fetch_cases.py fills; only brazil-* read it")
    add("--only", type=pattern, metavar="PATTERN", help="run the rows whose names match this regex")
    add("--seeds", type=seed_number, nargs="+", default=FRESH_SEEDS, help="of the families")
    add("--time-share", type=positive, default=1, metavar="X", help="multiplies the time limits")
    options = parser.parse_args()
    rows = list(all_rows(options.cases, options.seeds))
    chosen = [row for row in rows if options.only is None or options.only.search(row.name)]
    if not chosen:
        sys.exit(f"--only matches none of: {', '.join(row.name for row in rows)}")

    print(markdown_table(HEADER, []), flush=True)
    failed = False
    for row in chosen:
        try:
            cells = measure(row, options.time_share)
        except (BenchmarkError, RuntimeError, ValueError) as error:
            print(f"{row.name}: {error}", file=sys.stderr)
            cells, failed = ["", "failed", "", "", "", ""], True
        print(markdown_row([row.name, *cells, row.shaped_the_solver]), flush=True)
    print('\n"Worse by" is against the optimum or bound, or else the peer. Below 0, ours is ahead.')
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
