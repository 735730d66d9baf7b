"""The SysAdmin rows of the speed table: a good policy quickly, and networks of growing size."""

import math
from pathlib import Path

import numpy as np
from harness import UNSEEN_SEED, Bench, Json, duration, estimate
from numpy.typing import NDArray

MACHINES = (50, 100, 200, 500)
FEEDS_PER_MACHINE = 3
HORIZON = 40
RECOVERY = 0.05
RESTART_COST = 0.75
# "Best-connected" can be read in several ways. The baseline is the one that plays best.
READINGS = (
    "feeds the most machines",
    "feeds the most live machines",
    "has the largest share of live feeders",
)

# feeds[f, m]: machine f feeds machine m.
Feeds = NDArray[np.bool_]


def random_feeds(machines: int) -> Feeds:
    """Each machine feeds up to three others, drawn at random."""
    random = np.random.default_rng(machines)
    feeds = np.zeros((machines, machines), dtype=bool)
    for source in range(machines):
        steps = random.integers(1, machines, FEEDS_PER_MACHINE)
        feeds[source, (source + steps) % machines] = True
    return feeds


def instance_text(feeds: Feeds) -> str:
    machines = ", ".join(f"m{index}" for index in range(len(feeds)))
    links = "\n".join(f"        FEEDS(m{source}, m{fed});" for source, fed in np.argwhere(feeds))
    return f"""non-fluents links {{
    domain = network;
    objects {{ machine : {{{machines}}}; }};
    non-fluents {{
        RECOVERY = {RECOVERY};
        RESTART-COST = {RESTART_COST};
{links}
    }};
}}
instance generated {{
    domain = network;
    non-fluents = links;
    max-nondef-actions = 1;
    horizon = {HORIZON};
    discount = 1.0;
}}
"""


def play_rule(feeds: Feeds, reading: str, episodes: int = 2000) -> tuple[float, float]:
    """The mean total, and its 95% half-width, of restarting the best-connected dead machine."""
    random = np.random.default_rng(UNSEEN_SEED)
    weights = feeds.astype(np.float32)
    up = np.ones((episodes, len(feeds)), dtype=bool)
    totals = np.zeros(episodes)
    for _ in range(HORIZON):
        staying = 0.45 + 0.5 * (1 + up @ weights) / (1 + weights.sum(axis=0))
        priorities = (1 + weights.sum(axis=1), 1 + up @ weights.T, staying)
        priority = priorities[READINGS.index(reading)]
        chosen = np.argmax(~up * priority, axis=1)
        restarting = np.flatnonzero(~up.all(axis=1))
        totals += up.sum(axis=1)
        totals[restarting] -= RESTART_COST
        up = random.random(up.shape, dtype=np.float32) < np.where(up, staying, RECOVERY)
        up[restarting, chosen[restarting]] = True
    return float(totals.mean()), float(1.96 * totals.std(ddof=1) / math.sqrt(episodes))


def measure_network(bench: Bench, machines: int, sweeps: int) -> Json:
    feeds = random_feeds(machines)
    instance = bench.results / f"network-{machines}.rddl"
    instance.write_text(instance_text(feeds))
    policy = instance.with_suffix(".h5")
    model = ("--model", Path(__file__).with_name("network.rddl"), "--instance", instance)
    solved = bench.solve(policy, *model, "--sweeps", sweeps, ranks=2)
    played = bench.simulate(policy, seconds=machines / 50, ranks=2)
    (rule, rule_ci95), reading = max((play_rule(feeds, name), name) for name in READINGS)
    megabytes = solved["peak_memory_megabytes"]
    wins = played["mean_total"] - rule > math.hypot(played["ci95"], rule_ci95)
    line = {
        "work": f"network of {machines} machines, `--sweeps {sweeps}`, 2 ranks",
        "target": f"under 4 GB a rank; above {estimate(rule, rule_ci95)}, from restarting "
        f"the dead machine that {reading}",
        "measured": f"{estimate(played['mean_total'], played['ci95'])} after "
        f"{duration(solved['seconds'])}, in {megabytes:.0f} MB",
        "met": wins and megabytes < 4000,
    }
    return {"lines": [line], "machines": machines, "solve": solved}


def measure_quick_policy(bench: Bench) -> Json:
    """Adds sweeps until the policy is worth 635 on unseen seeds, or the time is long past."""
    policy = bench.results / "sysadmin-10.h5"
    sweeps = 0
    while True:
        sweeps += 1 + sweeps // 8
        solved = bench.solve(policy, *bench.rddl("sysadmin", 10), "--sweeps", sweeps)
        played = bench.simulate(policy, seconds=1.5, ranks=2)
        if played["mean_total"] >= 635 or solved["seconds"] > 8:
            break
    line = {
        "work": "SysAdmin 10, one rank",
        "target": "worth 635 in under 2 s",
        "measured": f"{estimate(played['mean_total'], played['ci95'])} after "
        f"{duration(solved['seconds'])} (`--sweeps {sweeps}`)",
        "met": played["mean_total"] >= 635 and solved["seconds"] < 2,
    }
    return {"lines": [line], "solve": solved}
