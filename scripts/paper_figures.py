"""Draws both figures of Pištěk's paper from this program's results, beside the paper's numbers."""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt

PHIS = [step / 10 for step in range(11)]
# The values that the paper's text gives.
PAPER_ERROR_AT_1 = 0.47
PAPER_PAYOFFS = {0.0: 0.638, 1.0: 0.632}
PAPER_OPTIMUM = 0.653


def run_json(*command: str | Path) -> dict[str, Any]:
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    result: dict[str, Any] = json.loads(output)
    return result


def bandit_payoffs(program: Path) -> dict[str, Any]:
    """Exact expected payoffs per step: the optimum, and both rules at each phi."""
    payoffs: dict[str, Any] = {"phi": PHIS, "greedy": [], "lookahead": []}
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "bandit.h5"
        solve: list[str | Path] = [program, "solve", "--output", file, "--force", "--json"]
        simulate: list[str | Path] = [program, "simulate", file, "--exact", "--json"]
        run_json(*solve, "--method", "exact")
        payoffs["optimum"] = run_json(*simulate)["mean_per_step"]
        for phi in PHIS:
            run_json(*solve, "--method", "paper", "--phi", str(phi))
            for rule in ("greedy", "lookahead"):
                payoffs[rule].append(run_json(*simulate, "--policy", rule)["mean_per_step"])
    return payoffs


def draw_minimiser(results: dict[str, Any], path: Path) -> None:
    figure, (error, size) = plt.subplots(1, 2, figsize=(8, 3.4), layout="constrained")
    figure.suptitle(f"Random functions on {{1..150}}³, mean of {results['draws']} draws")
    error.plot(results["phi"], results["error"], "o-", label="hdmr_adp")
    error.plot([1.0], [PAPER_ERROR_AT_1], "kx", markersize=8, label="the paper")
    error.set_ylabel("error (0 = minimum, 1 = mean)")
    error.legend()
    size.semilogy(results["phi"], results["points"], "o-")
    size.set_ylabel(r"points tried, $|Z^\phi|$")
    for axes in (error, size):
        axes.set_xlabel(r"$\phi$")
        axes.grid(alpha=0.3)
    figure.savefig(path, dpi=90)


def draw_payoffs(payoffs: dict[str, Any], path: Path) -> None:
    figure, axes = plt.subplots(figsize=(8, 3.6), layout="constrained")
    axes.set_title("Bandit with 3×3 arms and horizon 8")  # noqa: RUF001
    axes.axhline(payoffs["optimum"], color="tab:green", label="optimum")
    axes.plot(PHIS, payoffs["lookahead"], "s-", color="tab:orange", label="one-step look-ahead")
    axes.plot(PHIS, payoffs["greedy"], "o-", color="tab:blue", label="greedy")
    axes.axhline(PAPER_OPTIMUM, color="black", linestyle=":", label="the paper: optimum, sampled")
    axes.plot(
        list(PAPER_PAYOFFS),
        list(PAPER_PAYOFFS.values()),
        "kx",
        markersize=9,
        label="the paper: greedy, sampled",
    )
    axes.set(xlabel=r"$\phi$", ylabel="expected payoff per step")
    axes.grid(alpha=0.3)
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="configured with -DHDMR_ADP_BENCHMARKS=ON")
    parser.add_argument("output", type=Path, help="the folder for the pictures")
    arguments = parser.parse_args()
    build = arguments.build.resolve()
    arguments.output.mkdir(parents=True, exist_ok=True)

    minimiser = run_json(build / "benchmark_minimizer_figure")
    payoffs = bandit_payoffs(build / "hdmr_adp")
    draw_minimiser(minimiser, arguments.output / "paper_minimiser.png")
    draw_payoffs(payoffs, arguments.output / "paper_payoff.png")
    print(json.dumps({"minimiser": minimiser, "bandit": payoffs}))


if __name__ == "__main__":
    main()
