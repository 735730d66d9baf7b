"""The SysAdmin rows of the speed table: a good policy quickly, and networks of growing size."""

import math
from pathlib import Path

import numpy as np
from harness import UNSEEN_SEED, Bench, Json, duration, estimate
from numpy.typing import NDArray
from simulation import play_episodes

MACHINES = (50, 100, 200, 500)
QUICK_SWEEPS = 2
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


def worth(solved: Json, played: Json) -> str:
    return f"{estimate(played['mean_total'], played['ci95'])} after {duration(solved['seconds'])}"


def measure_network(bench: Bench, machines: int, sweeps: int) -> Json:
    feeds = random_feeds(machines)
    instance = bench.results / f"network-{machines}.rddl"
    instance.write_text(instance_text(feeds))
    policy = instance.with_suffix(".h5")
    model = ("--model", Path(__file__).with_name("network.rddl"), "--instance", instance)
    solved = bench.solve(policy, *model, "--sweeps", sweeps, ranks=2)
    played = play_episodes(bench, [policy], seconds=machines / 50, ranks=2)
    rule = max(play_rule(feeds, reading) for reading in READINGS)
    line = {
        "work": f"network of {machines} machines, `--sweeps {sweeps}`, 2 ranks",
        "ours": f"{worth(solved, played)}, in {solved['peak_memory_megabytes']:.0f} MB a rank",
        "other": f"restart rule {estimate(*rule)}",
    }
    return {"lines": [line], "machines": machines, "solve": solved}


def measure_quick_policy(bench: Bench) -> Json:
    policy = bench.results / "sysadmin-10.h5"
    solved = bench.solve(policy, *bench.rddl("sysadmin", 10), "--sweeps", QUICK_SWEEPS)
    played = play_episodes(bench, [policy], seconds=1.5, ranks=2)
    line = {
        "work": f"SysAdmin 10, `--sweeps {QUICK_SWEEPS}`, one rank",
        "ours": worth(solved, played),
    }
    return {"lines": [line], "solve": solved}
