#!/usr/bin/env python3
"""Measures each speed ratio side by side, prints the table as Markdown and draws the figures.

Run it on a quiet machine with two cores or more. Results are kept, one file a row:

    benchmarks/speed.py CASES
    benchmarks/speed.py CASES --only 'network|bandit'
    benchmarks/speed.py CASES --table --figures docs/figures
"""

import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from harness import (
    Bench,
    BenchmarkError,
    Json,
    argument_parser,
    exit_status,
    measure_rows,
    open_bench,
    result_table,
)
from speed_kernels import measure_least_squares, measure_minimizer
from speed_network import MACHINES, measure_network, measure_quick_policy
from speed_plots import plot_network_growth, plot_ratios

COLUMNS = {"work": "work", "ours": "ours", "other": "compared with", "factor": "speed ratio"}


def measure_bandit(bench: Bench) -> Json:
    try:
        import speed_tabular  # only this row needs QuantEcon

        return {"lines": speed_tabular.measure(bench.program, bench.build, bench.results)}
    except (ImportError, OSError, RuntimeError, subprocess.CalledProcessError) as error:
        raise BenchmarkError(str(error)) from error


def report(results: dict[str, Json], figures: Path) -> None:
    lines: list[Json] = []
    for name, result in results.items():
        lines += result.get("lines", [{"work": name, "ours": "failed"}])
    ratios = [line for line in lines if "ratio" in line]
    for line in ratios:
        line["factor"] = f"{line['ratio']:.3g}"
    print(result_table(COLUMNS, lines))

    figures.mkdir(parents=True, exist_ok=True)
    if ratios:
        plot_ratios(ratios, figures / "speed_ratios.png")
    if networks := [result for result in results.values() if "machines" in result]:
        plot_network_growth(networks, figures / "speed_network.png")
    print(f"Figures are in {figures}", file=sys.stderr)


def main() -> int:
    parser = argument_parser(__doc__, "speed")
    add = parser.add_argument
    add("--figures", type=Path, help="the folder for the figures (default: that of the results)")
    add("--network-sweeps", type=int, default=3, metavar="N", help="for each network (default 3)")
    options = parser.parse_args()
    bench = open_bench(options)

    rows: dict[str, Callable[[], Json]] = {
        "bandit": partial(measure_bandit, bench),
        "minimizer": partial(measure_minimizer, bench),
        "least-squares": partial(measure_least_squares, bench),
        "sysadmin-10": partial(measure_quick_policy, bench),
    }
    for machines in MACHINES:
        rows[f"network-{machines}"] = partial(
            measure_network, bench, machines, options.network_sweeps
        )
    results = measure_rows(bench, rows, options)
    report(results, options.figures or bench.results)
    return exit_status(results)


if __name__ == "__main__":
    sys.exit(main())
