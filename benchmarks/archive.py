#!/usr/bin/env python3
"""Plays each model of rddlrepository, outside the old competitions, here and in pyRDDLGym.

Each row is the no-op policy's mean total on the first instance. Where doing nothing is forbidden,
only our simulator plays, at random. The gap is in standard errors of the difference.
"""

import math
import sys
import time
from collections.abc import Callable
from functools import partial

from harness import (
    Bench,
    BenchmarkError,
    Json,
    argument_parser,
    estimate,
    markdown_table,
    measure_rows,
    open_bench,
    positive,
)
from rddl_simulator import make_environment, mean_and_ci95

OLD_COMPETITIONS = ("2011", "2014", "2018")
LEAST_GYM_EPISODES, MOST_GYM_EPISODES, OUR_EPISODES = 5, 200, 400


def gym_noop(model: tuple[str, ...], seconds: float) -> list[float]:
    environment = make_environment(model, vectorized=True)
    totals: list[float] = []
    end = time.process_time() + seconds
    while len(totals) < (MOST_GYM_EPISODES if time.process_time() < end else LEAST_GYM_EPISODES):
        environment.reset(seed=len(totals))
        totals.append(0.0)
        for stage in range(environment.horizon):
            _, reward, terminated, truncated, _ = environment.step({})
            totals[-1] += environment.discount**stage * float(reward)
            if terminated or truncated:
                break
    return mean_and_ci95(totals)


def play(bench: Bench, model: tuple[str, ...], seconds: float) -> Json:
    try:
        ours = bench.run("simulate", *model, "--policy", "noop", "--episodes", OUR_EPISODES)
    except BenchmarkError as error:
        if "no-op action is not feasible" not in str(error):
            return {"refusal": str(error).split("error: ")[-1].splitlines()[0].split(": ", 1)[-1]}
        ours = bench.run("simulate", *model, "--policy", "random", "--episodes", OUR_EPISODES)
        return {"ours": [ours["mean_total"], ours["ci95"]]}
    return {"ours": [ours["mean_total"], ours["ci95"]], "gym": gym_noop(model, seconds)}


def all_rows(bench: Bench, seconds: float) -> dict[str, Callable[[], Json]]:
    try:
        from rddlrepository.core.manager import RDDLRepoManager
    except ImportError:
        sys.exit("rddlrepository is missing; run scripts/setup.sh benchmarks")
    manager = RDDLRepoManager(rebuild=True)
    rows: dict[str, Callable[[], Json]] = {}
    for name in sorted(manager.list_problems()):
        if not name.endswith(OLD_COMPETITIONS):
            problem = manager.get_problem(name)
            instance = problem.get_instance(problem.list_instances()[0])
            model = ("--model", problem.get_domain(), "--instance", instance)
            rows[name] = partial(play, bench, model, seconds)
    return rows


def cells(result: Json) -> list[str]:
    if "ours" not in result:
        return [result.get("refusal", "failed"), "", ""]
    if "gym" not in result:
        return [estimate(*result["ours"]) + " at random", "", ""]
    (ours, our_ci95), (gym, gym_ci95) = result["ours"], result["gym"]
    error = max(math.hypot(our_ci95, gym_ci95) / 1.96, 1e-6 * abs(gym), 1e-9)
    return [estimate(ours, our_ci95), estimate(gym, gym_ci95), f"{abs(ours - gym) / error:.1f}"]


def main() -> int:
    parser = argument_parser(__doc__, "archive")
    parser.add_argument("--seconds", type=positive, default=2, help="in pyRDDLGym, for each row")
    options = parser.parse_args()
    bench = open_bench(options)
    results = measure_rows(bench, all_rows(bench, options.seconds), options)
    lines = ([name, *cells(result)] for name, result in results.items())
    print(markdown_table(["model", "ours", "pyRDDLGym", "gap"], lines))
    return int(any("error" in result for result in results.values()))


if __name__ == "__main__":
    sys.exit(main())
