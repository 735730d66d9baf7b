"""The operations-research rows of the quality tables. docs/benchmarks.md names the sources."""

from collections.abc import Iterator
from dataclasses import replace

from harness import Bench
from quality_rows import TIME_LIMIT, Comparison, PolicyRow, beside

AIRLINES = {
    "airline_4_accept": beside("published policy", 20049, "upper bound 20436"),
    "airline_4_offer": beside("published policy", 20049, "upper bound 20436"),
    "airline_8_accept": beside("published policy", 25701, "upper bound 26555"),
}
# The reference, the time limit and the warm-up. A network that starts empty takes thousands of
# steps to fill, and more the more kinds of event share those steps.
QUEUES = {
    "criss_cross_medium": (beside("optimum", 2.829), TIME_LIMIT, 5_000),
    "criss_cross_heavy": (beside("optimum", 15.228, "PPO 16.51"), TIME_LIMIT, 50_000),
    "reentrant_6": (beside("PPO", 14.13, "last buffer first 15.75"), 600, 100_000),
    "reentrant_12": (beside("PPO", 32.17, "last buffer first 34.66"), 600, 200_000),
}
# By (penalty, lead time).
LOST_SALES = {
    (4, 2): beside("optimum", 4.395),
    (4, 3): beside("optimum", 4.599),
    (4, 4): beside("optimum", 4.729),
    (4, 6): beside("capped base-stock", 5.04),
    (4, 10): beside("capped base-stock", 5.27),
    (19, 2): beside("optimum", 7.664),
    (19, 3): beside("optimum", 8.363),
    (19, 4): beside("optimum", 8.887),
    (19, 6): beside("capped base-stock", 9.80),
    (19, 10): beside("learned policy", 10.629, "capped base-stock 10.66"),
}
LONGEST_EXACT_LEAD = 3


def file_row(bench: Bench, name: str, compare: Comparison) -> PolicyRow:
    model = ("--model", str(bench.cases / "operations" / f"{name}.rddl"))
    return PolicyRow(f"or-{name}", model, compare, precision=0.001)


def long_run(row: PolicyRow) -> PolicyRow:
    return replace(row, evaluation="long run", endless=True)


def solved_exactly(row: PolicyRow) -> PolicyRow:
    return replace(row, name=f"{row.name}-exact", method="exact")


def operations_rows(bench: Bench) -> Iterator[PolicyRow]:
    for name, compare in AIRLINES.items():
        row = file_row(bench, name, compare)
        yield row
        if name == "airline_4_accept":
            yield replace(row, name=f"{row.name}-10s", time_limit=10)

    battery = replace(file_row(bench, "battery", beside("optimum", 8635.669)), evaluation="exact")
    cars = file_row(bench, "car_rental", beside("optimum", 421.414))
    cars = replace(cars, endless=True, precision=0.0002)
    sourcing = file_row(bench, "dual_sourcing", beside("optimum", 20.614, "capped dual index 21.1"))
    for row in (battery, cars, replace(long_run(sourcing), negated=True)):
        yield row
        yield solved_exactly(row)

    for name, (compare, time_limit, warmup) in QUEUES.items():
        row = long_run(file_row(bench, name, compare))
        yield replace(row, negated=True, precision=0.01, time_limit=time_limit, warmup=warmup)

    for (penalty, lead), compare in LOST_SALES.items():
        sets = ("--set", f"penalty={penalty}", "--set", f"lead_time={lead}")
        name = f"or-lost-sales-p{penalty}-lead{lead}"
        row = long_run(PolicyRow(name, ("--model", "lost-sales", *sets), compare, precision=0.001))
        yield solved_exactly(row) if lead <= LONGEST_EXACT_LEAD else row
