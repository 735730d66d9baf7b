"""Two ranks against one for each method, and a projection from their phases to many ranks."""

import math
from dataclasses import astuple, dataclass

from harness import Bench, BenchmarkError, Json, duration, markdown_table

METHODS = ("paper", "exact", "hdmr")
SHARED_PHASES = ("model", "minimiser", "sums")
PROJECTED_RANKS = (64, 1024)
LONG_JOB_SECONDS = 600
# The interconnect that the projection assumes.
LATENCY_SECONDS = 5e-6
BYTES_PER_SECOND = 5e9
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
    scale, smallest = 1.0, None
    while True:
        description, arguments = job(bench, method, scale)
        one = bench.solve(output, *arguments, "--method", method)
        smallest = smallest or one
        if one["seconds"] >= least_seconds:
            break
        # Later sweeps of method hdmr may be longer than early ones, so it grows in small steps.
        scale *= min(1.3 * least_seconds / one["seconds"], 1.5 if method == "hdmr" else 20)
    two = bench.solve(output, *arguments, "--method", method, ranks=2)
    output.unlink()
    if one["policy_hash"] != two["policy_hash"]:
        raise BenchmarkError(f"method {method} gives different policies on 1 and 2 ranks")
    ratio = one["seconds"] / two["seconds"]
    line = {
        "work": f"2 ranks against 1, method {method} ({description})",
        "target": "1.8 times as fast",
        "measured": f"{ratio:.2f} times: {duration(two['seconds'])} against "
        f"{duration(one['seconds'])}",
        "met": ratio >= 1.8,
        "ratio": ratio,
        "target_ratio": 1.8,
    }
    return {"lines": [line], "method": method, "smallest": smallest, "one": one, "two": two}


@dataclass(frozen=True)
class Work:
    """One job's costs. Its efficiency follows Amdahl's law, with a tree-shaped reduction."""

    shared_seconds: float  # summed over the ranks
    serial_seconds: float
    collectives: float
    bytes_reduced: float

    @classmethod
    def from_solve(cls, solved: Json) -> "Work":
        phases = solved["per_rank"]["phases"]
        on_root = sum(phases[name][0] for name in (*SHARED_PHASES, "reduction"))
        return cls(
            shared_seconds=sum(sum(phases[name]) for name in SHARED_PHASES),
            serial_seconds=max(solved["seconds"] - on_root, 0.0),
            collectives=solved["collectives"],
            bytes_reduced=solved["bytes_reduced"],
        )

    def seconds(self, ranks: int) -> float:
        latency = 2 * math.log2(ranks) * LATENCY_SECONDS * self.collectives
        transfer = 2 * (1 - 1 / ranks) * self.bytes_reduced / BYTES_PER_SECOND
        return self.shared_seconds / ranks + self.serial_seconds + latency + transfer

    def efficiency(self, ranks: int) -> float:
        return self.seconds(1) / (ranks * self.seconds(ranks))


class Projection:
    """From the 2-rank run. It leaves out uneven work and contention for memory."""

    def __init__(self, result: Json) -> None:
        self.work = Work.from_solve(result["two"])
        small, large = (astuple(Work.from_solve(result[key])) for key in ("smallest", "one"))
        growth = large[0] / small[0]
        # Each cost grows as a power of the shared work: the power between the smallest and the
        # largest run, or 1 where they are too alike to tell.
        self.powers = [
            min(max(math.log(after / before, growth), 0.0), 1.0)
            if growth > 2 and min(before, after) > 0
            else 1.0
            for before, after in zip(small, large, strict=True)
        ]

    def grown(self, factor: float) -> Work:
        costs = zip(astuple(self.work), self.powers, strict=True)
        return Work(*(cost * factor**power for cost, power in costs))

    def same_job(self, ranks: int) -> float:
        return self.work.efficiency(ranks)

    def long_job(self, ranks: int) -> float:
        factor = 1.0
        while self.grown(factor).seconds(ranks) < LONG_JOB_SECONDS:
            factor *= 1.01
        return self.grown(factor).efficiency(ranks)


class SweepProjection(Projection):
    """Method hdmr grows by sweeps, whose states and terms are those of docs/method.md.

    Shared work follows states times terms. Serial work and traffic follow the square of the terms,
    which soon reach their limit. Each stage of the 40 also merges 8 bytes a state.
    """

    def __init__(self, result: Json) -> None:
        self.work = Work.from_solve(result["two"])
        self.sweeps: int = result["two"]["sweeps"]

    @staticmethod
    def sizes(sweeps: float) -> tuple[float, float, float]:
        """Summed over the sweeps: states, states times terms, and squared terms."""
        all_states = products = squares = 0.0
        for sweep in range(math.ceil(sweeps)):
            share = min(sweeps - sweep, 1.0)
            states = min(4096 * 1.5 ** min(sweep, 30) * (1 if sweep else 0.3), 4e6)
            terms = min(3 * states**0.6, 4096)
            all_states += share * states
            products += share * states * terms
            squares += share * terms**2
        return all_states, products, squares

    def grown(self, factor: float) -> Work:
        _, products, squares = self.sizes(self.sweeps)
        states, more_products, more_squares = self.sizes(self.sweeps * factor)
        return Work(
            shared_seconds=self.work.shared_seconds * more_products / products,
            serial_seconds=self.work.serial_seconds * more_squares / squares,
            collectives=self.work.collectives * factor,
            bytes_reduced=self.work.bytes_reduced * more_squares / squares + 8 * 40 * states,
        )


def projection_of(result: Json) -> Projection:
    return SweepProjection(result) if result["method"] == "hdmr" else Projection(result)


def projection_text(results: list[Json]) -> str:
    header = ["method", "shared work", "serial work", "collectives", "MB reduced"]
    header += [
        f"{job}, {ranks} ranks" for job in ("same job", "ten minutes") for ranks in PROJECTED_RANKS
    ]
    rows = []
    for result in results:
        model = projection_of(result)
        work = model.work
        times = (duration(work.shared_seconds), duration(work.serial_seconds))
        traffic = (work.collectives, f"{work.bytes_reduced / 1e6:.1f}")
        shares = [
            f"{at(ranks):.0%}"
            for at in (model.same_job, model.long_job)
            for ranks in PROJECTED_RANKS
        ]
        rows.append((result["method"], *times, *traffic, *shares))
    unlimited = "".join(
        f" With no limit on its terms, ten minutes on 64 ranks would give "
        f"{Projection(result).long_job(64):.0%}."
        for result in results
        if result["method"] == "hdmr"
    )
    return f"""Parallel efficiency: a projection from the 2-rank runs, not a measurement.

{markdown_table(header, rows)}

It assumes even work, {duration(LATENCY_SECONDS)} a hop and {BYTES_PER_SECOND / 1e9:g} GB/s. The \
ten-minute job is the same job grown until it lasts that long on those ranks. Its serial work and \
traffic grow as powers of the shared work, fitted between the smallest and the largest run; for \
method hdmr, they follow its plan of sweeps.{unlimited}"""
