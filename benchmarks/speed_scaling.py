"""Two ranks against one for each method."""

import math

from harness import Bench, BenchmarkError, Json, duration

METHODS = ("paper", "exact", "hdmr")
# What one more stage does to the bandit's number of states, at the horizons used here.
BANDIT_GROWTH = 2.8


def job(bench: Bench, method: str, scale: float) -> tuple[str, tuple[object, ...]]:
    """A description and the arguments of a job whose work is roughly proportional to `scale`."""
    if method == "paper":
        horizon = 9 + math.ceil(math.log(scale, BANDIT_GROWTH))
        return f"bandit, horizon {horizon}", ("--model", "bandit", "--phi", 1, "--horizon", horizon)
    if method == "exact":
        stock = round(11 * scale ** (1 / 3)) - 1
        model = ("--model", "replenishment", "--set", "products=3", "--set", f"max_stock={stock}")
        return f"3 products, stock to {stock}", model
    sweeps = math.ceil(scale)
    return f"SysAdmin 10, {sweeps} sweeps", (*bench.rddl("sysadmin", 10), "--sweeps", sweeps)


def measure_scaling(bench: Bench, method: str, least_seconds: float) -> Json:
    output = bench.results / f"scaling-{method}.h5"
    scale = 1.0
    while True:
        description, arguments = job(bench, method, scale)
        one = bench.solve(output, *arguments, "--method", method)
        if one["seconds"] >= least_seconds:
            break
        # Later sweeps of method hdmr may be longer than early ones, so it grows in small steps.
        scale *= min(1.3 * least_seconds / one["seconds"], 1.5 if method == "hdmr" else 20)
    two = bench.solve(output, *arguments, "--method", method, ranks=2)
    output.unlink()
    if one["policy_hash"] != two["policy_hash"]:
        raise BenchmarkError(f"method {method} gives different policies on 1 and 2 ranks")
    line = {
        "work": f"2 ranks against 1, method {method} ({description})",
        "ours": duration(two["seconds"]),
        "other": duration(one["seconds"]),
        "ratio": one["seconds"] / two["seconds"],
    }
    return {"lines": [line], "one": one, "two": two}
