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


@pytest.mark.parametrize("seed", [0, 1])
def test_an_order_book_is_closed_by_its_total_though_no_variable_holds_that(seed):
    """Twelve walks add up to one, for which a grid gives the best time to stop."""
    rng, dates = np.random.default_rng(seed), 12
    step = rng.uniform(0.5, 2, 12)
    spread = np.linalg.norm(step)
    m = hd.Model("book", dates, 0.9)
    worth, close = m.state("worth", 12), m.action("close", dtype=bool)
    m.next(worth, worth + m.normal(0, step))
    m.terminate(close)
    m.reward(close * np.maximum(worth.sum(), 0))
    grid = np.linspace(-12, 12, 961) * spread
    moves = np.exp(-(((grid[:, None] - grid) / spread) ** 2) / 2)
    values = 0 * grid
    for _ in range(dates):
        values = np.maximum(grid, 0.9 * moves @ values / moves.sum(1))
    hd.solve(m, sweeps=3).save("book.h5")
    policy = hd.load("book.h5")
    assert policy.simulated_total > 0.99 * values[480] - policy.simulated_ci95
    edge = grid[np.argmax((grid > 0) & (values == grid))]
    shares = rng.dirichlet(np.ones(12), 20)
    assert policy.act({"worth": 1.5 * edge * shares}, 1)["close"].all()
    assert not policy.act({"worth": 0.5 * edge * shares}, 1)["close"].any()


def test_a_house_with_no_deadline_is_sold_at_the_reservation_price():
    m = hd.Model("house", math.inf, 0.95)
    offer, sell = m.state("offer", low=0, high=1), m.action("sell", dtype=bool)
    m.next(offer, m.uniform(0, 1))
    m.terminate(sell)
    m.reward(sell * offer)
    least = (1 - math.sqrt(1 - 0.95**2)) / 0.95
    policy = hd.solve(m, sweeps=2)
    assert list(policy.act({"offer": [least - 0.02, least + 0.02]})["sell"]) == [False, True]
    assert policy.value({"offer": 0.0}) == pytest.approx(least, rel=0.02)


def test_large_amounts_under_a_shared_limit_are_ordered_up_to_their_levels():
    """The van is large enough for the levels, so each shop is a newsvendor."""
    means = np.array([8.0, 15, 11, 20, 5])
    m = hd.Model("bakery", math.inf)
    bread, sent = m.state("bread", 5, int, 0, 60), m.action("sent", 5, int, 0, 60)
    m.require(sent.sum() <= 150)
    m.require(bread + sent <= 60)
    left = bread + sent - m.poisson(means)
    m.next(bread, np.maximum(left, 0))
    m.loss(np.maximum(left, -4 * left).sum())
    counts = np.arange(61)
    chances = np.exp(counts * np.log(means[:, None]) - means[:, None])
    chances /= np.cumprod(np.maximum(counts, 1.0))
    excess = counts[:, None] - counts
    best = (chances @ np.maximum(excess, -4 * excess).T).min(1).sum()
    assert hd.solve(m, sweeps=2).simulated_per_step == pytest.approx(best, rel=0.01)
