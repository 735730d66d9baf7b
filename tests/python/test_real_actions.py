"""Seeded models with real actions, against closed forms and grids."""

import numpy as np
import pytest
from scipy import optimize, stats

import hdmr_adp as hd

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.mark.parametrize("seed", [0, 1])
def test_one_sweep_steers_a_dozen_states_as_riccati_does_in_any_units(seed):
    rng, steps = np.random.default_rng(seed), 12
    drift, push = np.eye(12) + rng.normal(0, 0.08, (12, 12)), rng.normal(0, 0.3, (12, 4))
    start, x_unit, u_unit = rng.normal(size=12), *(10 ** rng.uniform(-10, 10, n) for n in (12, 4))
    m = hd.Model("craft", steps)
    state = m.state("x", 12, initial=start * x_unit)
    x, u = state / x_unit, m.action("u", 4) / u_unit
    m.next(state, (drift @ x + push @ u + m.normal(0, 0.1, 12)) * x_unit)
    m.loss(u @ u + x @ x)
    m.terminal_loss(x.sum() ** 2)
    value, noise = np.ones((12, 12)), 0.0
    for _ in range(steps):
        gain = np.linalg.solve(np.eye(4) + push.T @ value @ push, push.T @ value @ drift)
        noise += 0.01 * np.trace(value)
        value = np.eye(12) + drift.T @ value @ (drift - push @ gain)
    policy = hd.solve(m, sweeps=1)
    assert policy.simulated_total == pytest.approx(start @ value @ start + noise, rel=5e-3)
    assert policy.act({"x": start * x_unit}, 0)["u"] / u_unit == pytest.approx(
        -gain @ start, abs=0.02
    )


def test_a_cake_with_a_steep_value_is_eaten_in_equal_slices():
    m = hd.Model("cake", 8)
    cake = m.state("cake", low=0, initial=8e3)
    eaten, saved = m.action("eaten", low=0), m.action("saved", low=0)
    m.require((eaten + saved == cake) & (eaten >= 0.02 * cake) & (saved >= 0.02 * cake))
    m.next(cake, saved * m.choice([0.9, 1.1]))
    m.loss((eaten / 1e3) ** -2)
    growth, weight = (0.9**-2 + 1.1**-2) / 2, 0.98**-2
    for _ in range(7):
        weight = (1 + (growth * weight) ** (1 / 3)) ** 3
    assert hd.solve(m, sweeps=3).simulated_total == pytest.approx(weight / 64, rel=0.01)


def test_a_timid_savers_bad_luck_does_not_feed_on_itself():
    """Far below all wealth that was sampled, the share that is eaten stays about right."""
    gains = np.array([0.75, 1.0, 1.15, 1.35])
    m = hd.Model("saver", 15)
    wealth = m.state("wealth", low=0, initial=15)
    eaten = m.action("eaten", low=0.01 * wealth, high=0.9 * wealth)
    m.next(wealth, (wealth - eaten) * m.choice(gains))
    m.loss(eaten**-3.0)
    weights = [0.9**-3]
    for _ in range(14):
        weights.append((1 + (np.mean(gains**-3) * weights[-1]) ** 0.25) ** 4)
    policy = hd.solve(m, sweeps=4)
    assert policy.simulated_total == pytest.approx(weights[-1] / 15**3, rel=0.01)
    assert policy.act({"wealth": 0.3}, 10)["eaten"] / 0.3 < 1.5 * weights[4] ** -0.25


@pytest.mark.parametrize("seed", [25, 40])
def test_a_first_policy_that_ruins_many_savers_does_not_spoil_the_fit(seed):
    """Three sweeps leave a rough policy, but a spoilt fit can cost thousands of times too much."""
    returns = np.random.default_rng(0).lognormal(0.04, 0.15, (16, 10))
    returns[:, 0] = 1.02
    m = hd.Model("saver", 20)
    wealth = m.state("wealth", low=0, initial=20)
    eaten, held = m.action("eaten", low=0), m.action("held", 10, low=0)
    m.require(eaten + held.sum() == wealth)
    m.require(eaten >= 0.01 * wealth)
    m.require(eaten <= np.where(m.stage < 19, 0.8, 1) * wealth)
    m.next(wealth, held @ m.constant(returns)[m.integers(16)])
    m.loss(eaten**-3.0)
    growth = optimize.minimize(
        lambda shares: np.mean((returns @ shares) ** -3),
        np.full(10, 0.1),
        bounds=optimize.Bounds(0, 1),
        constraints=optimize.LinearConstraint(np.ones(10), 1, 1),
    ).fun
    optimum = np.sum(growth ** (np.arange(20) / 4)) ** 4 / 20**3
    assert 0.9 < hd.solve(m, sweeps=3, seed=seed).simulated_total / optimum < 8


def test_orders_cross_their_fixed_costs():
    fixed, grid = np.array([2.0, 5.0]), np.linspace(-8, 12, 801)
    m = hd.Model("depot", 6)
    level, order = m.state("level", 2), m.action("order", 2, low=0, high=20)
    left = level + order - m.normal(1, 0.3, 2)
    m.next(level, left)
    m.loss(np.maximum(left, -6 * left).sum() + fixed @ (order > 0))
    moves = stats.norm.pdf(grid, grid[:, None] - 1, 0.3)
    values = np.zeros((2, len(grid)))
    for _ in range(6):
        after = (np.maximum(grid, -6 * grid) + values) @ moves.T / moves.sum(1)
        values = np.minimum(
            after, fixed[:, None] + np.minimum.accumulate(after[:, ::-1], 1)[:, ::-1]
        )
    policy = hd.solve(m, sweeps=4)
    assert policy.simulated_total < 1.02 * values[:, 320].sum() + policy.simulated_ci95


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_swing_is_pumped_up_to_a_far_reward(seed):
    """A steady push reaches a tenth of the way."""
    m = hd.Model("swing", 150)
    place, speed = m.state("place"), m.state("speed")
    faster = speed - 0.04 * place + 0.002 * m.action("push", low=-1, high=1)
    m.next(speed, faster)
    m.next(place, place + faster)
    m.terminate(place > 0.5)
    m.reward(1e-6 * (place > 0.5))
    assert hd.solve(m, sweeps=4, seed=seed).simulated_total == pytest.approx(1e-6)


def test_a_descent_slides_along_a_curved_limit():
    wish = np.array([3.0, -4.0, 12.0, 0.0])
    m = hd.Model("thruster", 1)
    last, force = m.state("last"), m.action("force", 4)
    m.require(force @ force <= 1)
    m.next(last, force[0])
    m.reward(wish @ force)
    assert hd.solve(m, sweeps=3).act({"last": 0}, 0)["force"] == pytest.approx(wish / 13, abs=0.02)


def test_an_action_that_the_model_clips_is_not_lost_beyond_the_clip():
    m = hd.Model("valves", 1)
    flow, asked = m.state("flow", 5, initial=1.0), m.action("asked", 5, low=0, high=1e4)
    given = np.minimum(asked, flow)
    m.next(flow, flow - given)
    m.loss(((given - np.linspace(0.2, 1.4, 5)) ** 2).sum())
    assert hd.solve(m, sweeps=2).simulated_total == pytest.approx(0.1**2 + 0.4**2, abs=1e-3)


class Budget(hd.Simulator):
    PRICES, WISH = np.array([1.0, 2.0, 0.5, 3.0]), np.array([2.0, 2.0, 1.5, 2.5])

    def __init__(self):
        super().__init__("budget", horizon=1, objective="loss")
        self.state("last", low=0, high=3)
        self.action("bought", shape=4, low=0, high=3)

    def feasible(self, state, action):
        return action["bought"] @ self.PRICES <= 6

    def step(self, state, action, rng):
        assert self.feasible(state, action).all()
        return {"last": action["bought"][:, 0]}, ((action["bought"] - self.WISH) ** 2).sum(1)


def test_a_simulators_search_slides_along_a_limit_that_it_cannot_see():
    excess = Budget.WISH @ Budget.PRICES - 6
    least = excess**2 / (Budget.PRICES @ Budget.PRICES)
    assert hd.solve(Budget(), sweeps=2).simulated_total == pytest.approx(least, rel=0.01)
