"""Black-box simulators."""

import math

import numpy as np
import pytest

import hdmr_adp as hd


class Shop(hd.Simulator):
    """The shop of conftest.py."""

    def __init__(self, horizon=4):
        super().__init__("shop", horizon)
        self.state("stock", shape=2, dtype=int, low=0, high=4, initial=[2, 1])
        self.action("order", shape=2, dtype=int, low=0, high=2)
        self.mean, self.most_rows = np.array([[1, 2], [0.5, 1], [2, 0.2], [1, 1]]), 0

    def feasible(self, state, action):
        return action["order"].sum(axis=1) <= 3

    def step(self, state, action, rng, stage):
        stock, order = state["stock"], action["order"]
        self.most_rows = max(self.most_rows, len(stock))
        shelf = np.minimum(stock + order, 4)
        sold = np.minimum(shelf, rng.poisson(self.mean[stage], size=stock.shape))
        return {"stock": shelf - sold}, (sold * [4, 5] - 2 * order - 0.1 * stock).sum(axis=1)


def test_it_nears_the_optimum_of_the_same_array_model(shop):
    simulator = Shop()
    policy = hd.solve(simulator, sweeps=2)
    optimum = hd.solve(shop(), method="exact").predicted_total
    assert policy.simulate(20_000).mean_total == pytest.approx(optimum, rel=0.02)
    assert simulator.most_rows >= 2000
    assert policy.act({"stock": np.zeros((9, 2), int)}, 0)["order"].sum(axis=1).max() <= 3
    assert "The policy at work" in policy.report()


def test_its_policy_file_needs_the_same_simulator():
    policy = hd.solve(Shop(), sweeps=1, output="shop.h5")
    assert hd.load("shop.h5", Shop()).simulate(50).mean_total == policy.simulate(50).mean_total
    with pytest.raises(ValueError, match="model="):
        hd.load("shop.h5")
    other = Shop()
    other.mean = other.mean * 2
    with pytest.raises(ValueError, match="another model"):
        hd.load("shop.h5", other)


def test_its_own_exception_comes_through():
    class Failing(Shop):
        def step(self, state, action, rng, stage):
            if stage == 2 and len(state["stock"]) > 500:
                raise LookupError("no such week")
            return super().step(state, action, rng, stage)

    with pytest.raises(LookupError, match="no such week") as caught:
        hd.solve(Failing())
    assert caught.traceback[-1].name == "step"


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        (lambda s, a, rng: ({"stock": s + a}, 0), r"the next stock\[\d\] is [56]; it must be"),
        (lambda s, a, rng: ({"stock": s / 2}, 0), r"the next stock\[1\] is 0.5"),
        (lambda s, a, rng: ({"stock": s}, np.nan), "nan"),
        (lambda s, a, rng: ({"stock": s[:, 0]}, 0), "the next stock has shape"),
        (lambda s, a, rng: ({"stock": s}, s), "the payoff has shape"),
        (lambda s, a, rng: ({"stok": s}, 0), r"\['stok'\], but they are \['stock'\]"),
        (lambda s, a, rng: s, r"must return \(next_state, payoff\)"),
        (lambda s, a, rng: ({"stock": s}, rng.poisson([1, 2])), "first axis"),
        (lambda s, a, rng: ({"stock": s}, rng.poisson(-1)), "rate of Poisson is -1"),
        (lambda s, a, rng: ({"stock": s}, np.random.rand(len(s))), "from `rng` alone"),
        (lambda s, a, rng: ({"stock": s}, rng.random().cumsum()), "no row depend on another"),
    ],
)
def test_a_faulty_step_is_refused(step, cause):
    simulator = Shop()
    simulator.step = lambda state, action, rng: step(state["stock"], action["order"], rng)
    with pytest.raises((ValueError, TypeError), match=cause):
        hd.solve(simulator, sweeps=1)


def test_with_no_horizon_there_is_no_stage():
    with pytest.raises(ValueError, match="no stage"):
        hd.solve(Shop(math.inf))


@pytest.mark.filterwarnings("ignore")
def test_the_lost_sales_example_nears_its_optimum(example):
    policy = hd.solve(example("lost_sales")["LostSales"](lead_time=2), sweeps=1)
    assert policy.predicted_total is None and policy.criterion == "average"
    assert policy.simulate(steps=4000).mean_per_step == pytest.approx(4.395, rel=0.02)
