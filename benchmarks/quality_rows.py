"""The models of the quality table, and the target that each policy is held to."""

import csv
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal

from harness import Bench, BenchmarkError, Json, estimate

SYSADMIN_TARGETS = {1: 342.0, 5: 640.0, 10: 645.0}
# Long-run cost with Poisson demand, by (penalty, lead time), as the cases folder gives them.
LOST_SALES_OPTIMA = {(4, 4): 4.729, (19, 4): 8.887}
CAPPED_BASE_STOCK = {(4, 6): 5.04, (4, 10): 5.27, (19, 6): 9.80, (19, 10): 10.66}

# From a policy's mean and 95% half-width to "target", "met" and perhaps a "note" and a "score".
Judge = Callable[[float, float], Json]


@dataclass(frozen=True)
class PolicyRow:
    name: str
    model: tuple[str, ...]
    judge: Judge
    evaluation: Literal["episodes", "exact", "exact per step", "long run"] = "episodes"


def at_least(target: float, mean: float, _ci95: float) -> Json:
    return {"target": f"at least {target:g}", "met": mean >= target}


def near_optimum(optimum: float, mean: float, _ci95: float) -> Json:
    return {
        "target": f"within 1% of {optimum:.6g}",
        "met": mean <= 1.01 * optimum,
        "note": f"{mean / optimum - 1:+.2%}",
    }


def below_base_stock(cost: float, mean: float, _ci95: float) -> Json:
    return {"target": f"below capped base-stock, {cost:.2f}", "met": mean < cost}


def near_exact(bench: Bench, model: tuple[str, ...], mean: float, ci95: float) -> Json:
    exact = bench.solve(bench.results / "exact.h5", *model, "--method", "exact")
    return near_optimum(exact["predicted_total"], mean, ci95)


def below_can_order(bench: Bench, mean: float, ci95: float) -> Json:
    tuned = bench.load("can-order") or bench.benchmark("can_order", "products=12")
    bench.save("can-order", tuned)
    stronger = estimate(tuned["truck_aware_mean_total"], tuned["truck_aware_ci95"])
    return {
        "target": f"below can-order, {estimate(tuned['mean_total'], tuned['ci95'])}",
        "met": tuned["mean_total"] - mean > math.hypot(ci95, tuned["ci95"]),
        "note": f"truck-aware can-order: {stronger}",
    }


def against_prost(published: dict[str, str], mean: float, ci95: float) -> Json:
    noop, prost = float(published["noop"]), float(published["prost2014"])
    baseline = max(noop, float(published["random"]))
    baseline_ci95 = float(published["noop_ci95"]) if baseline == noop else 0.0
    score = (mean - baseline) / (prost - baseline)
    return {
        "target": f"not below {baseline:g}; PROST {prost:g}",
        "met": mean + math.hypot(ci95, baseline_ci95) >= baseline,
        "note": f"score {score:.2f}",
        "score": score,
        "score_ci95": ci95 / (prost - baseline),
    }


def beats_baselines(bench: Bench, model: tuple[str, ...], mean: float, ci95: float) -> Json:
    parts, met = [], True
    for policy in ("noop", "random"):
        try:
            played = bench.simulate(*model, "--policy", policy, seconds=0.5)
        except BenchmarkError as error:
            if policy != "noop" or not str(error).startswith("exit status 2"):
                raise
            continue  # the model forbids doing nothing
        parts.append(f"{policy} {estimate(played['mean_total'], played['ci95'])}")
        met = met and mean - played["mean_total"] > math.hypot(ci95, played["ci95"])
    return {"target": "above " + " and ".join(parts), "met": met}


def sysadmin_rows(bench: Bench) -> Iterator[PolicyRow]:
    for instance, target in SYSADMIN_TARGETS.items():
        model = bench.rddl("sysadmin", instance)
        judge = partial(at_least, target)
        yield PolicyRow(
            f"sysadmin-{instance}", model, judge, "exact" if instance == 1 else "episodes"
        )
    model = (*bench.rddl("sysadmin", 10), "--set", "max-nondef-actions=5")
    yield PolicyRow("sysadmin-10-five-reboots", model, partial(at_least, 1734.0))


def inventory_rows(bench: Bench) -> Iterator[PolicyRow]:
    for costs, judge in ((LOST_SALES_OPTIMA, near_optimum), (CAPPED_BASE_STOCK, below_base_stock)):
        for (penalty, lead), cost in costs.items():
            sets = ("--set", f"penalty={penalty}", "--set", f"lead_time={lead}")
            name = f"lost-sales-p{penalty}-lead{lead}"
            yield PolicyRow(
                name, ("--model", "lost-sales", *sets), partial(judge, cost), "long run"
            )
    small = ("--model", "replenishment", "--set", "products=3")
    yield PolicyRow("replenishment-3", small, partial(near_exact, bench, small), "exact")
    large = ("--model", "replenishment", "--set", "products=12")
    yield PolicyRow("replenishment-12", large, partial(below_can_order, bench))


def published_results(bench: Bench) -> dict[tuple[str, int], dict[str, str]]:
    with (bench.cases / "rddl" / "ippc2014_results.csv").open(newline="") as file:
        return {(line["domain"], int(line["instance"])): line for line in csv.DictReader(file)}


def competition_rows(bench: Bench) -> Iterator[PolicyRow]:
    published = published_results(bench)
    for (domain, instance), line in sorted(published.items()):
        model = bench.rddl(domain, instance)
        yield PolicyRow(f"ippc-{domain}-{instance}", model, partial(against_prost, line))
    files = (bench.cases / "rddl").glob("*/instance*.rddl")
    instances = {(file.parent.name, int(file.stem.removeprefix("instance"))) for file in files}
    for domain, instance in sorted(instances - published.keys()):
        if domain != "sysadmin":
            model = bench.rddl(domain, instance)
            yield PolicyRow(
                f"other-{domain}-{instance}", model, partial(beats_baselines, bench, model)
            )


def policy_rows(bench: Bench) -> list[PolicyRow]:
    bandit = PolicyRow("bandit", ("--model", "bandit"), partial(at_least, 0.651), "exact per step")
    return [bandit, *sysadmin_rows(bench), *inventory_rows(bench), *competition_rows(bench)]
