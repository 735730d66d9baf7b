#!/usr/bin/env python3
"""What Python costs, in CPU time on one rank: a single decision, the airline, and a simulator."""

import argparse
import json
import runpy
import subprocess
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import hdmr_adp as hd

ROOT = Path(__file__).resolve().parents[1]
UNSEEN_SEED, DECISIONS, REPEATS = 77, 2000, 5


def example(name: str) -> dict[str, Any]:
    return runpy.run_path(str(ROOT / "examples" / "python" / f"{name}.py"))


def airline_from_arrays(cases: Path) -> Any:
    names = example("airline")
    return names["airline"](*names["read_instance"](cases / "operations/rm_200_4_1.0_4.0.txt"))


def decisions(cases: Path, build: Path) -> None:
    sysadmin = cases / "rddl" / "sysadmin"
    for name, model, state in (
        ("airline", airline_from_arrays(cases), {"sold": np.zeros(8, int), "request": 0}),
        (
            "sysadmin",
            hd.read_rddl(sysadmin / "domain.rddl", sysadmin / "instance1.rddl"),
            {"running": np.ones(10, bool)},
        ),
    ):
        policy = hd.solve(model, sweeps=1)
        native, python = [], []
        with tempfile.NamedTemporaryFile() as file:
            policy.save(file.name)
            for _ in range(REPEATS):
                command = [str(build / "benchmark_decision_speed"), file.name]
                native.append(json.loads(subprocess.check_output(command))["microseconds"])
                start = time.process_time()
                for _ in range(DECISIONS):
                    policy.act(state, 0)
                python.append(1e6 * (time.process_time() - start) / DECISIONS)
        print(f"{name}: {min(python):.1f} µs a decision in Python, {min(native):.1f} in C++")


def airline(cases: Path, sweeps: int) -> None:
    for name, make in (
        ("arrays", partial(airline_from_arrays, cases)),
        ("RDDL", partial(hd.read_rddl, cases / "operations/airline_4_accept.rddl")),
    ):
        start = time.process_time()
        policy = hd.solve(make(), sweeps=sweeps)
        seconds = time.process_time() - start
        result = policy.simulate(10_000, UNSEEN_SEED)
        print(
            f"airline from {name}: {result.mean_total:.0f} ± {result.ci95:.0f} in {seconds:.1f} s"
        )


def simulator() -> None:
    start = time.process_time()
    policy = hd.solve(example("lost_sales")["LostSales"](), sweeps=2)
    seconds = time.process_time() - start
    result = policy.simulate(64, UNSEEN_SEED, steps=20_000)
    print(f"lost sales: {result.mean_per_step:.3f} ± {result.ci95_per_step:.3f} in {seconds:.1f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=Path, help="the cases folder")
    parser.add_argument("--build", type=Path, default=ROOT / "build", help="with the benchmarks")
    parser.add_argument("--sweeps", type=int, default=6, help="for the airline")
    options = parser.parse_args()
    decisions(options.cases, options.build)
    airline(options.cases, options.sweeps)
    simulator()
