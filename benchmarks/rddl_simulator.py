#!/usr/bin/env python3
"""Checks the RDDL simulator against published results and pyRDDLGym, and compares their speed.

  noop-*       the no-op policy's mean total against that of the 2014 planning competition
  agreement-*  one policy's mean total in our simulator, and in pyRDDLGym driving `hdmr_adp act`
  speed-*      no-op steps a second on one core

The gap between two means is in standard errors of their difference. Beyond three, suspect a fault.
"""

import csv
import json
import math
import os
import re
import statistics
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from harness import (
    LOCAL_MPI,
    ROOT,
    UNSEEN_SEED,
    Bench,
    BenchmarkError,
    Json,
    argument_parser,
    estimate,
    exit_status,
    markdown_table,
    measure_rows,
    open_bench,
)


def make_environment(model: Sequence[str], **options: bool) -> Any:
    """`model` is --model FILE, and perhaps --instance FILE."""
    try:
        from pyRDDLGym.core.env import RDDLEnv
    except ImportError as error:
        raise BenchmarkError("pyRDDLGym is missing; run scripts/setup.sh benchmarks") from error
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return RDDLEnv(model[1], model[3] if len(model) > 2 else None, **options)


def our_name(gym_name: str) -> str:
    """at___x1__y2 is at(x1,y2)."""
    fluent, _, arguments = gym_name.partition("___")
    return f"{fluent}({arguments.replace('__', ',')})" if arguments else fluent


def gym_total(environment: Any, act: subprocess.Popen[str], seed: int) -> float:
    assert act.stdin and act.stdout
    gym_names = {our_name(name): name for name in environment.action_space}
    state, _ = environment.reset(seed=seed)
    total = 0.0
    for stage in range(environment.horizon):
        request = {"stage": stage, "state": {our_name(name): state[name] for name in state}}
        print(json.dumps(request, default=lambda value: value.item()), file=act.stdin, flush=True)
        reply = json.loads(act.stdout.readline() or '{"error": "act has ended"}')
        if "error" in reply:
            raise BenchmarkError(reply["error"])
        action = {gym_names[name]: value for name, value in reply["action"].items()}
        state, reward, terminated, truncated, _ = environment.step(action)
        total += environment.discount**stage * reward
        if terminated or truncated:
            break
    return total


def mean_and_ci95(totals: Sequence[float]) -> list[float]:
    return [statistics.fmean(totals), 1.96 * statistics.stdev(totals) / math.sqrt(len(totals))]


def gym_estimate(bench: Bench, model: Sequence[str], policy: Path, episodes: int) -> list[float]:
    environment = make_environment(model, enforce_action_constraints=True)
    with subprocess.Popen(
        [bench.program, "act", policy],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env=LOCAL_MPI | os.environ,
    ) as act:
        return mean_and_ci95([gym_total(environment, act, seed) for seed in range(episodes)])


def agreement(bench: Bench, model: Sequence[str], episodes: int) -> Json:
    policy = bench.results / "policy.h5"
    bench.solve(policy, *model, "--sweeps", 1)
    ours = bench.run("simulate", policy, "--episodes", 4 * episodes, "--seed", UNSEEN_SEED)
    other = gym_estimate(bench, model, policy, episodes)
    policy.unlink()
    return {"ours": [ours["mean_total"], ours["ci95"]], "other": other}


def noop(bench: Bench, published: dict[str, str]) -> Json:
    model = bench.rddl(published["domain"], int(published["instance"]))
    ours = bench.run("simulate", *model, "--policy", "noop", "--episodes", 10_000)
    other = [float(published["noop"]), float(published["noop_ci95"])]
    return {"ours": [ours["mean_total"], ours["ci95"]], "other": other}


def speed(bench: Bench, model: Sequence[str]) -> Json:
    our_episodes, gym_episodes = 50_000, 50
    ours = bench.run("simulate", *model, "--policy", "noop", "--episodes", our_episodes)
    # The vectorised form is the faster one: it skips building a dictionary of ground fluents.
    environment = make_environment(model, vectorized=True)
    start = time.perf_counter()
    for _ in range(gym_episodes):
        environment.reset()
        for _ in range(environment.horizon):
            environment.step({})
    gym_seconds = time.perf_counter() - start
    return {
        "our_rate": our_episodes * environment.horizon / ours["seconds"],
        "gym_rate": gym_episodes * environment.horizon / gym_seconds,
    }


def all_rows(bench: Bench, episodes: int) -> dict[str, Callable[[], Json]]:
    rows: dict[str, Callable[[], Json]] = {}
    with (bench.cases / "rddl" / "ippc2014_results.csv").open(newline="") as file:
        for line in csv.DictReader(file):
            rows[f"noop-{line['domain']}-{line['instance']}"] = partial(noop, bench, line)
    for path in sorted((bench.cases / "rddl").glob("*/instance1.rddl")):
        model = bench.rddl(path.parent.name, 1)
        rows[f"agreement-{path.parent.name}-1"] = partial(agreement, bench, model, episodes)
    for path in sorted((ROOT / "examples").glob("*.rddl")):
        if re.search(r"horizon\s*=\s*pos-inf", path.read_text()):
            continue  # an episode in pyRDDLGym must end
        model = ("--model", str(path))
        rows[f"agreement-{path.stem}"] = partial(agreement, bench, model, episodes)
    for domain in ("sysadmin", "traffic"):
        rows[f"speed-{domain}-10"] = partial(speed, bench, bench.rddl(domain, 10))
    return rows


def cells(result: Json) -> list[str]:
    if "error" in result:
        return ["failed", "", ""]
    if "our_rate" in result:
        ratio = result["our_rate"] / result["gym_rate"]
        rates = [f"{result[key]:,.0f} steps/s" for key in ("our_rate", "gym_rate")]
        return [*rates, f"{ratio:.0f} times"]
    (ours, our_ci95), (other, other_ci95) = result["ours"], result["other"]
    errors = abs(ours - other) / max(math.hypot(our_ci95, other_ci95) / 1.96, 1e-9)
    means = [estimate(ours, our_ci95), estimate(other, other_ci95)]
    return [*means, f"{errors:.1f} standard errors"]


def main() -> int:
    parser = argument_parser(__doc__, "rddl_simulator")
    parser.add_argument("--episodes", type=int, default=200, help="in pyRDDLGym, for each row")
    options = parser.parse_args()
    if options.episodes < 2:
        parser.error("--episodes must be at least 2")
    bench = open_bench(options)
    results = measure_rows(bench, all_rows(bench, options.episodes), options)
    header = ["row", "ours", "published or pyRDDLGym", "gap"]
    print(markdown_table(header, ([name, *cells(result)] for name, result in results.items())))
    return exit_status(results)


if __name__ == "__main__":
    sys.exit(main())
