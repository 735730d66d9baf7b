"""Simulations whose length a pilot run sets: by the time allowed, and by the precision wanted."""

import math
from collections.abc import Sequence

from harness import PILOT_SEED, UNSEEN_SEED, Bench, Json

# Two full batches of decisions.
LEAST_EPISODES = 128
MOST_EPISODES = 1_000_000
LEAST_STEPS = 100
# A pilot's variance is itself uncertain, and a short run of a queue understates it.
VARIANCE_MARGIN = 1.5


def growth_for(precision: float | None, mean: float, ci95: float) -> float:
    """How many times longer a run must be for a half-width of `precision` times its mean."""
    if precision is None or mean == 0:
        return math.inf
    return VARIANCE_MARGIN * (ci95 / (precision * mean)) ** 2


def play_episodes(
    bench: Bench,
    subject: Sequence[object],
    seconds: float,
    ranks: int = 1,
    precision: float | None = None,
) -> Json:
    """Plays for about `seconds`, or less if that gives the relative half-width `precision`."""

    def play(episodes: int, seed: int) -> Json:
        return bench.run("simulate", *subject, "--episodes", episodes, "--seed", seed, ranks=ranks)

    pilot = play(LEAST_EPISODES, PILOT_SEED)
    wanted = growth_for(precision, pilot["mean_total"], pilot["ci95"])
    episodes = int(LEAST_EPISODES * min(wanted, seconds / pilot["seconds"]))
    return play(min(max(episodes, LEAST_EPISODES), MOST_EPISODES), UNSEEN_SEED)


def play_long_run(
    bench: Bench,
    subject: Sequence[object],
    warmup: int,
    seconds: float,
    ranks: int = 1,
    precision: float | None = None,
) -> Json:
    """The same for a mean per step. The warm-up is cut if it would take a quarter of the time."""

    def play(steps: int, uncounted: int, seed: int) -> Json:
        length = ("--steps", steps, "--warmup", uncounted, "--episodes", LEAST_EPISODES)
        played = bench.run("simulate", *subject, *length, "--seed", seed, ranks=ranks)
        return played | {"steps": steps, "warmup": uncounted}

    def affordable_steps(run: Json) -> int:
        return int((run["steps"] + run["warmup"]) * seconds / run["seconds"])

    quarter = max(affordable_steps(play(LEAST_STEPS, 0, PILOT_SEED)) // 4, LEAST_STEPS)
    warmup = min(warmup, quarter)
    pilot = play(max(warmup, LEAST_STEPS), warmup, PILOT_SEED)
    wanted = pilot["steps"] * growth_for(precision, pilot["mean_per_step"], pilot["ci95_per_step"])
    steps = int(min(wanted, affordable_steps(pilot) - warmup))
    return play(max(steps, pilot["steps"]), warmup, UNSEEN_SEED)
