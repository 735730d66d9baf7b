"""The paper and exact methods on the paper's bandit, against QuantEcon and a plain reference.

speed.py calls `measure`. Run alone, it prints the same rows as JSON.
"""

import argparse
import json
import math
import subprocess
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray
from quantecon.markov import DiscreteDP, backward_induction

ARMS = 9
HORIZON = 8
REPEATS = 5


def tuple_count(horizon: int) -> int:
    return ARMS * math.comb(horizon - 1 + 2 * ARMS, 2 * ARMS)


def bandit_as_matrix() -> DiscreteDP:
    """The bandit in sparse state-action form: its states of every stage, and one end state."""
    # A state's code has one digit for each count, in base HORIZON; 18 of them fit in 64 bits.
    steps = HORIZON ** np.arange(2 * ARMS, dtype=np.int64)
    stages: list[NDArray[np.int64]] = [np.zeros(1, dtype=np.int64)]
    for _ in range(HORIZON - 1):
        stages.append(np.unique(stages[-1][:, None] + steps))
    starts = np.cumsum([0] + [len(codes) for codes in stages])
    end = int(starts[-1])

    counts = np.concatenate(stages)[:, None] // steps % HORIZON
    counts[:, 0] += 1  # the prior failure
    chances = ((counts[:, 1::2] + 1) / (counts[:, 0::2] + counts[:, 1::2] + 2)).ravel()
    successors = np.full((end, 2 * ARMS), end)
    for stage in range(HORIZON - 1):
        found = np.searchsorted(stages[stage + 1], stages[stage][:, None] + steps)
        successors[starts[stage] : starts[stage + 1]] = starts[stage + 1] + found

    probabilities = np.append(np.column_stack([1 - chances, chances]), 1.0)
    rows = np.arange(len(probabilities)) // 2
    transitions = scipy.sparse.csr_matrix((probabilities, (rows, np.append(successors, end))))
    tuples = np.arange(len(chances) + 1)
    rewards = np.append(chances, 0.0)
    with warnings.catch_warnings(action="ignore"):  # that a discount of 1 needs a finite horizon
        return DiscreteDP(rewards, transitions, 1.0, tuples // ARMS, tuples % ARMS)


def time_quantecon() -> tuple[float, float]:
    """The best time of backward_induction alone, and the total that it finds."""
    problem = bandit_as_matrix()
    backward_induction(problem, 1)  # compiles its kernels
    best = math.inf
    for _ in range(REPEATS):
        start = time.perf_counter()
        values, _ = backward_induction(problem, HORIZON)
        best = min(best, time.perf_counter() - start)
    return best, float(values[0][0])


def run_json(*command: str | Path) -> dict[str, Any]:
    output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    result: dict[str, Any] = json.loads(output)
    return result


def best_solve(program: Path, work: Path, *options: str) -> dict[str, Any]:
    """The quickest of a few solves on one rank, timed with model set-up and checkpoints."""
    output = ["--output", str(work / "bandit.h5"), "--force", "--json"]
    runs = [run_json(program, "solve", *options, *output) for _ in range(REPEATS)]
    for run in runs:
        run["seconds"] += run["setup_seconds"]
    return min(runs, key=lambda run: float(run["seconds"]))


def speed_row(work: str, ours: float, theirs: float) -> dict[str, Any]:
    return {
        "work": work,
        "ours": f"{ours:.3f} s",
        "other": f"{theirs:.3f} s",
        "ratio": theirs / ours,
    }


def size_row(horizon: int, run: dict[str, Any]) -> dict[str, Any]:
    nanoseconds = 1e9 * run["seconds"] / tuple_count(horizon)
    return {
        "work": f"bandit at horizon {horizon}, paper",
        "ours": f"{nanoseconds:.0f} ns a tuple, in {run['peak_memory_megabytes']:.0f} MB",
    }


def measure(program: Path, build: Path, work: Path) -> list[dict[str, Any]]:
    rounding = ["--method", "paper", "--phi", "1"]
    paper = best_solve(program, work, *rounding)
    longer = best_solve(program, work, *rounding, "--horizon", "10")
    exact = best_solve(program, work, "--method", "exact")
    reference = run_json(build / "benchmark_paper_reference")
    quantecon, optimum = time_quantecon()
    if abs(optimum - exact["predicted_total"]) > 1e-9:
        raise RuntimeError(f"QuantEcon finds {optimum}, and we find {exact['predicted_total']}")

    return [
        speed_row("bandit, paper against QuantEcon", paper["seconds"], quantecon),
        speed_row("bandit, exact against QuantEcon", exact["seconds"], quantecon),
        speed_row(
            "bandit, paper against its plain reference", paper["seconds"], reference["seconds"]
        ),
        size_row(HORIZON, paper),
        size_row(10, longer),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="configured with -DHDMR_ADP_BENCHMARKS=ON")
    build = parser.parse_args().build.resolve()
    with tempfile.TemporaryDirectory() as work:
        print(json.dumps(measure(build / "hdmr_adp", build, Path(work)), indent=2))


if __name__ == "__main__":
    main()
