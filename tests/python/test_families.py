"""Seeded models of several kinds, against optima that NumPy finds."""

import math

import numpy as np
import pytest

import hdmr_adp as hd

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.mark.parametrize(("seed", "horizon"), [(0, 8), (1, math.inf)])
def test_pumps_that_share_nothing_are_each_run_at_their_best(seed, horizon):
    rng, pumps = np.random.default_rng(seed), np.arange(14)
    moves, bills = rng.dirichlet(np.ones(4), (14, 4, 3)), rng.exponential(size=(14, 4, 3))
    m = hd.Model("pumps", horizon, discount=0.8)
    state = m.state("state", 14, int, 0, 3, ordered=False)
    setting = m.action("setting", 14, int, 0, 2, ordered=False)
    m.next(state, m.choice(4, p=m.constant(moves)[pumps, state, setting]))
    m.loss(m.constant(bills)[pumps, state, setting].sum())
    values = np.zeros((14, 4))
    for _ in range(min(horizon, 100)):
        values = (bills + 0.8 * (moves * values[:, None, None]).sum(-1)).min(-1)
    assert hd.solve(m, sweeps=2).simulated_total == pytest.approx(values[:, 0].sum(), rel=3e-3)


@pytest.mark.parametrize("own_flag", [True, False])
@pytest.mark.parametrize("seed", [0, 1])
def test_a_put_is_held_as_long_as_a_binomial_tree_says(seed, own_flag):
    rng, dates = np.random.default_rng(seed), 30
    up, keep, strike = 1 + rng.uniform(0.03, 0.06), 0.997, 10 ** rng.uniform(-2, 4)
    chance = (1 / keep - 1 / up) / (up - 1 / up)
    m = hd.Model("put", dates, keep)
    price, sell = m.state("price", low=0, initial=strike), m.action("sell", dtype=bool)
    m.next(price, price * m.choice([up, 1 / up], p=[chance, 1 - chance]))
    if own_flag:
        held = m.state("held", dtype=bool, initial=True)
        m.next(held, held & ~sell)
        m.reward(np.where(held & sell, strike - price, 0))
    else:
        m.terminate(sell)
        m.reward(sell * (strike - price))
    values = np.zeros(dates + 1)
    for t in reversed(range(dates)):
        waiting = keep * (chance * values[1:] + (1 - chance) * values[:-1])
        values = np.maximum(waiting, strike * (1 - up ** np.arange(-t, t + 1, 2.0)))
    hd.solve(m, sweeps=2).save("put.h5")
    policy = hd.load("put.h5")
    assert policy.simulated_total > 0.98 * values[0] - policy.simulated_ci95
    if own_flag:
        assert policy.value({"price": strike / 2, "held": False}, 3) == 0


def test_the_interval_covers_a_cost_that_quadrature_gets_wrong():
    m = hd.Model("dam", horizon=2)
    level, idle = m.state("level"), m.action("idle", dtype=bool)
    m.next(level, m.normal(0, 1))
    m.loss(20 * np.maximum(m.normal(0, 1) - 1.7, 0) + np.maximum(level - 0.3, 0) + idle)

    def excess(z):
        return math.exp(-z * z / 2) / math.sqrt(2 * math.pi) - z * math.erfc(z / 2**0.5) / 2

    policy = hd.solve(m, sweeps=2)
    right = 40 * excess(1.7) + excess(0.3)
    assert abs(policy.simulated_total - right) < 2 * policy.simulated_ci95 < 0.05 * right


def test_the_interval_covers_the_mean_of_a_periodic_chain():
    m = hd.Model("week", math.inf)
    day, load = m.state("day", dtype=int, low=0, high=10), m.state("load", low=0, high=1)
    m.next(day, (day + 1) % 11)
    m.next(load, load)
    m.loss(110.0 * (day == 4) + m.action("idle", dtype=bool))
    policy = hd.solve(m, sweeps=1)
    assert abs(policy.simulated_per_step - 10) <= 2 * policy.simulated_ci95 < 1


def test_a_goal_that_was_never_met_is_reported():
    m = hd.Model("safe", horizon=3)
    tried = m.state("tried", low=0, high=1)
    dial = m.action("dial", low=0, high=1)
    m.next(tried, dial)
    m.reward(abs(tried - 0.123456789) < 1e-12)
    assert any("ever paid anything" in line for line in hd.solve(m, sweeps=2).warnings)
