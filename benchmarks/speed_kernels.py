"""The kernel rows of the speed table: the minimisers and the least-squares fit."""

import shutil
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from harness import Bench, BenchmarkError, Json, duration


def time_toulbar2(file: Path, minimum: int) -> float:
    """From the line that ends its reading to the line with the optimum.

    The times that toulbar2 prints itself are not used, since they include the reading.
    """
    started = None
    with subprocess.Popen(["toulbar2", file], stdout=subprocess.PIPE, text=True) as solver:
        lines = [(time.perf_counter(), line.split()) for line in solver.stdout or []]
    for moment, words in lines:
        if words[:1] == ["Read"]:
            started = moment
        if words[:2] == ["Optimum:", str(minimum)] and started is not None:
            return moment - started
    raise BenchmarkError(f"toulbar2 did not confirm the minimum {minimum} of {file.name}")


def measure_minimizer(bench: Bench) -> Json:
    if shutil.which("toulbar2") is None:
        raise BenchmarkError("toulbar2 is not installed; Debian has a package of that name")
    with tempfile.TemporaryDirectory() as folder:
        ours = bench.benchmark("minimizer_speed", folder)
        theirs = statistics.median(
            time_toulbar2(Path(folder, f"query{index}.wcsp"), minimum)
            for index, minimum in enumerate(ours["minima"])
        )

    def line(name: str, seconds: float) -> Json:
        return {
            "work": f"random {{1..150}}^3, {name} against toulbar2",
            "ours": f"{duration(seconds)} a query",
            "other": duration(theirs),
            "ratio": theirs / seconds,
        }

    local = line("local search", ours["local_seconds"])
    local["ours"] += f", mean error {ours['mean_error']:.4f}"
    return {"lines": [local, line("exact search", ours["exact_seconds"])]}


def measure_least_squares(bench: Bench) -> Json:
    rates = bench.benchmark("least_squares")
    kernel, gemm = rates["kernel_gflops"], rates["gemm_gflops"]
    line = {
        "work": "least-squares kernel against GEMM",
        "ours": f"{kernel:.1f} Gflop/s",
        "other": f"{gemm:.1f} Gflop/s",
        "ratio": kernel / gemm,
    }
    return {"lines": [line]}
