"""Random starts, observed draws, early ends and terminal payoffs, against a plain recursion."""

import functools
import itertools
import json
import math

import numpy as np
import pytest

import hdmr_adp as hd

STAGES, DISCOUNT, RUIN = 4, 0.9, 0.1
PRICES = np.array([[1.0, 6.5], [2.5, 4.0], [0.5, 9.0], [3.0, 3.5]])  # by stage


def stall(random_start=True):
    m = hd.Model("stall", STAGES, DISCOUNT)
    stock = m.state("stock", dtype=int, low=0, high=4, initial=2)
    price = m.constant(PRICES)[m.stage, 1]
    if random_start:
        m.start(stock, m.integers(1, 4))
        price = m.observe("price", m.constant(PRICES)[m.stage, m.integers(2)])
    sell = m.action("sell", dtype=int, low=0, high=stock)
    m.next(stock, np.minimum(stock - sell + m.binomial(1, 0.5), 4))
    m.reward(price * sell)
    m.reward(-0.5 * sell**2)
    m.terminate(m.random() < RUIN)
    m.terminate(sell == 4)
    m.terminal_reward(2 * stock)
    m.terminal_loss(1)
    return m


@functools.cache
def worth(stage, stock, price, seen=(0, 1)):
    if stage == STAGES:
        return 2 * stock - 1

    def after(sell):
        prices = PRICES[min(stage + 1, STAGES - 1), list(seen)]
        outcomes = itertools.product((0, 1), prices)
        later = np.mean([worth(stage + 1, min(stock - sell + k, 4), p, seen) for k, p in outcomes])
        return price * sell - 0.5 * sell**2 + DISCOUNT * (1 - RUIN) * (sell != 4) * later

    return max(map(after, range(stock + 1)))


OPTIMUM = np.mean([worth(0, stock, price) for stock in (1, 2, 3) for price in PRICES[0]])


@pytest.mark.parametrize("method", ["exact", "hdmr", "paper"])
def test_every_method_plays_episodes_as_they_are_meant(method):
    policy = hd.solve(stall(), method=method)
    played = policy.simulate(40_000)
    if method == "paper":
        assert 0.7 * OPTIMUM < played.mean_total < OPTIMUM + 2 * played.ci95
        return
    assert policy.predicted_total == pytest.approx(OPTIMUM)
    assert abs(played.mean_total - OPTIMUM) < 2 * played.ci95
    assert policy.value({"stock": [1, 3], "price": [2.5, 4.0]}, 1) == pytest.approx(
        [worth(1, 1, 2.5), worth(1, 3, 4.0)]
    )


def test_a_given_initial_state_replaces_only_what_it_names():
    policy = hd.solve(stall(), method="exact")
    played = policy.simulate(40_000, initial={"stock": 3})
    assert abs(played.mean_total - np.mean([worth(0, 3, p) for p in PRICES[0]])) < 2 * played.ci95
    trace = policy.trace(200, initial={"price": 6.5})
    first = trace["stage"] == 0
    assert set(trace["price"][first]) == {6.5} and set(trace["stock"][first]) == {1, 2, 3}
    assert list(trace) == ["episode", "stage", "stock", "price", "sell", "reward"]
    assert 0.6 < np.mean(trace["stage"] == STAGES - 1) / np.mean(first) < 0.85
    assert "sell against" in policy.report() and "_ended" not in policy.report()
    with pytest.raises(ValueError, match=r"price is 5\.0; it must be one of"):
        policy.act({"stock": 1, "price": 5.0}, 0)
    with pytest.raises(ValueError, match="stock is 7"):
        policy.simulate(initial={"stock": 7})


def test_a_saved_graph_is_the_same_model_on_the_command_line(program):
    stall().save("stall.h5")
    solved = json.loads(program("--model", "stall.h5", "--method", "exact", "--json"))
    assert solved["policy_hash"] == hd.solve(stall(), method="exact").policy_hash
    request = '{"stage": 0, "state": {"stock": 3, "price": 6.5}}\n'
    reply = json.loads(program("act", "hdmr_adp.h5", input=request))
    assert reply["value"] == pytest.approx(worth(0, 3, 6.5))
    with pytest.raises(ValueError, match="holds a model, not a policy"):
        hd.load("stall.h5")


def test_rddl_expresses_ends_and_terminal_payoffs_but_no_random_start():
    stall(random_start=False).save("stall.rddl")
    policy = hd.solve(hd.read_rddl("stall.rddl"), method="exact")
    assert policy.predicted_total == pytest.approx(worth(0, 2, 6.5, (1,)))
    with pytest.raises(ValueError, match=r"RDDL cannot express the initial value of stock.*\.h5"):
        stall().save("stall.rddl")


@pytest.mark.filterwarnings("ignore")
def test_what_is_observed_follows_the_state_of_its_own_stage():
    m = hd.Model("chain", horizon=3)
    step = m.state("step", dtype=int, low=0, high=9)
    seen = m.observe("seen", 10.0 * step + m.random(2))
    twice = m.observe("twice", 2 * seen.sum())
    m.start(step, m.integers(5))
    m.next(step, np.minimum(step + 1 + m.action("skip", dtype=bool), 9))
    m.reward(twice)
    trace = hd.solve(m, sweeps=0).trace(50)
    assert (trace["seen[1]"] // 10 == trace["step"]).all()
    assert trace["twice"] == pytest.approx(2 * (trace["seen[0]"] + trace["seen[1]"]))
    assert len(set(trace["seen[0]"])) == 150


def test_an_episode_with_no_horizon_may_end():
    m = hd.Model("offers", math.inf, 0.9)
    offer, accept = m.observe("offer", m.integers(10)), m.action("accept", dtype=bool)
    m.reward(offer * accept)
    m.terminate(accept)
    waiting = 0.0
    for _ in range(300):
        waiting = 0.9 * np.maximum(np.arange(10), waiting).mean()
    policy = hd.solve(m)
    assert policy.predicted_total == pytest.approx(waiting / 0.9, rel=1e-5)
    assert (policy.act({"offer": range(10)})["accept"] == (np.arange(10) > waiting)).all()
