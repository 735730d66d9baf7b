"""Limits, bounds and draws mean the same in any units, and however they are written."""

import numpy as np
import pytest

import hdmr_adp as hd

UNITS = [1e-7, 1.0, 33744.51, 1e9]
quiet = pytest.mark.filterwarnings("ignore")


@quiet
@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize("form", ["equation", "difference", "two limits", "ratio"])
def test_an_equation_is_met_in_any_units(unit, form):
    m = hd.Model("dispatch", horizon=2)
    need = m.state("need", low=unit, high=3 * unit, initial=2 * unit)
    made = m.action("made", shape=3, low=0, high=1.5 * unit)
    m.require(
        {
            "equation": lambda: made.sum() == need,
            "difference": lambda: made[0] - need + made[1] + made[2] == 0,
            "two limits": lambda: (made.sum() <= need) & (made.sum() >= need),
            "ratio": lambda: made.sum() / unit == need / unit,
        }[form]()
    )
    m.next(need, m.uniform(unit, 3 * unit))
    m.loss(np.array([1.0, 2.0, 3.0]) @ made / unit)
    policy = hd.solve(m, sweeps=1)
    for wanted, best in ((1.1, [1.1, 0, 0]), (2.7, [1.5, 1.2, 0])):
        action = policy.act({"need": wanted * unit}, 1)["made"] / unit
        assert action.sum() == pytest.approx(wanted, rel=1e-8)
        assert action == pytest.approx(best, abs=0.02)


@quiet
@pytest.mark.parametrize("count", [4, 30])
def test_a_sliver_of_the_box_is_found(count):
    m = hd.Model("sliver", horizon=1)
    x = m.state("x", low=0, high=1, initial=0.5)
    share = m.action("share", shape=count, low=0, high=1)
    m.require((share.sum() >= 0.999 * count * x) & (share.sum() <= count * x))
    m.require(share[1:] >= share[:-1] + 1e-3)
    m.next(x, x)
    m.reward(share[0])
    action = hd.solve(m, sweeps=1).act({"x": 0.5}, 0)["share"]
    assert 0.4995 - 1e-8 <= action.mean() <= 0.5 + 1e-8 and np.diff(action).min() > 1e-3 - 1e-8


@quiet
@pytest.mark.parametrize("unit", UNITS)
def test_a_state_on_its_bound_is_inside_it(unit):
    m = hd.Model("tank", horizon=3)
    top = 0.1 * unit + 0.2 * unit
    water = m.state("water", low=0, high=top, initial=top)
    sell = m.action("sell", low=0, high=np.minimum(water, 0.1 * unit))
    m.next(water, water - sell + (top - water + sell))
    m.reward(sell / unit)
    policy = hd.solve(m, sweeps=1)
    played = policy.simulate(50)
    assert played.mean_total == pytest.approx(0.3, rel=1e-6) and not played.warnings
    assert policy.trace()["water"][0] == top


def test_a_float_beyond_its_bounds_goes_on_paying_and_is_reported():
    m = hd.Model("drift", horizon=6)
    x = m.state("x", low=0, high=2)
    push = m.action("push", dtype=bool)
    m.next(x, x + 1)
    m.loss(x + np.where(push, 0, x > 2))
    with pytest.warns(hd.SolverWarning, match=r"test_limits.py:\d+.*went on"):
        policy = hd.solve(m, sweeps=1)
        assert policy.simulate(10).mean_total == pytest.approx(15)
    with pytest.warns(hd.SolverWarning, match=r"test_limits.py:\d+.*broken by this state"):
        assert policy.act({"x": [1.0, 4.0]}, 4)["push"][1]


@pytest.mark.parametrize(
    "hidden",
    [np.ma.array([1, 0], mask=[0, 1]), [1, np.ma.masked], [np.ma.array([1, 0], mask=[1, 0])] * 2],
)
def test_a_masked_state_is_refused(shop, hidden):
    policy = hd.solve(shop(), method="exact")
    with pytest.raises(ValueError, match="stock has a masked entry"):
        policy.act({"stock": hidden}, 0)
    assert policy.value({"stock": np.ma.array([2, 1])}, 0) == policy.predicted_total


@quiet
@pytest.mark.parametrize(
    ("name", "parameters"),
    [("normal", (100, 30)), ("gamma", (4, 25)), ("lognormal", (4.5, 0.4)), ("poisson", (900,))],
)
@pytest.mark.parametrize("share", [0.3, 0.9])
def test_a_newsvendor_orders_the_quantile(name, parameters, share):
    m = hd.Model("newsvendor", horizon=1)
    idle, order = m.state("idle", dtype=bool), m.action("order", low=0, high=1500)
    m.next(idle, idle)
    m.reward(np.minimum(order, getattr(m, name)(*parameters)) - (1 - share) * order)
    ordered = hd.solve(m, sweeps=1).act({"idle": False}, 0)["order"]
    demands = getattr(np.random.default_rng(0), name)(*parameters, size=200_000)
    assert np.mean(demands <= ordered) == pytest.approx(share, abs=0.025)


@quiet
@pytest.mark.parametrize(
    "draw",
    [
        lambda m, x: m.exponential(x),
        lambda m, x: m.gamma(x, 2),
        lambda m, x: m.gamma(2, x),
        lambda m, x: m.weibull(x),
        lambda m, x: m.normal(0, x),
        lambda m, x: m.laplace(0, x),
        lambda m, x: m.gumbel(0, x),
    ],
)
def test_a_scale_or_shape_of_zero_draws_zero(draw):
    m = hd.Model("seasons", horizon=2)
    idle = m.state("idle", dtype=bool)
    m.next(idle, m.action("rest", dtype=bool))
    m.reward(draw(m, m.constant([1.0, 0.0])[m.stage]))
    rewards = hd.solve(m, sweeps=1).trace(20)["reward"].reshape(20, 2)
    assert rewards[:, 0].all() and not rewards[:, 1].any()
    assert not draw(hd.Generator(np.arange(9, dtype=np.uint64), 1), 0.0).any()


@quiet
def test_leaving_a_bound_ends_no_episode_of_the_saved_rddl_either():
    def saved(dtype):
        m = hd.Model("drift", horizon=6)
        x = m.state("x", dtype=dtype, low=0, high=2)
        m.next(x, x + 1)
        m.loss(x + m.action("push", dtype=bool))
        m.save("drift.rddl")
        return hd.read_rddl("drift.rddl")

    assert hd.solve(saved(float), sweeps=1).simulate(5).mean_total == pytest.approx(-15)
    with pytest.raises(ValueError, match="is 3"):
        hd.solve(saved(int), method="exact")
