"""What Python's users do without thinking: changing arrays in place, pickling, and pandas."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest

import hdmr_adp as hd

START = np.array([[1, 2], [3, 0]])


def paid(payoff):
    m = hd.Model("one step", horizon=1)
    x = m.state("x", (2, 2), int, 0, 3, START)
    m.next(x, x)
    m.reward(payoff(x) - m.action("rest", dtype=bool))
    return hd.solve(m, method="exact").predicted_total


CHANGES = [
    "for row, price in zip(a, [4, 5]): row *= price",
    "view = a.T[0]; view += x[1]",
    "view = a.reshape(-1); view //= 2",
    "same = a; same -= x * x",
    "a[:, 1] **= 2; a[0, 0] %= 1",
    "entry = a[0, 1]; entry += 7",
    "a @= x",
    "part = a[[0, 1]]; part += 1",
    "part = np.clip(a, 0, None); part += 1",
    "a.sort(axis=0)",
    "mask = a > 1; row = mask[0]; row |= x[1] > 0; a = a * mask",
    "total = np.zeros_like(a); row = total[1]; row += x[0]; a = total",
]


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_in_place_reaches_what_it_does_in_numpy(change):
    def payoff(x):
        names = {"np": np, "x": x, "a": x.copy()}
        exec(change, names)
        return (names["a"] * [[1, 10], [100, 1000]]).sum()

    assert paid(payoff) == payoff(START)


@pytest.mark.parametrize("change", ["for row in x: row *= 2", "row = x.copy()[0]; row *= 0.5"])
def test_a_change_that_cannot_reach_its_array_is_refused(change):
    with pytest.raises(TypeError, match="in place"):
        paid(lambda x: exec(change, {"x": x}))


def test_a_variable_under_another_name_stays_as_it_is():
    def payoff(x):
        shelf = x
        shelf += 0.5
        return shelf.sum() + 10 * x.sum()

    assert paid(payoff) == 68


def test_pandas_works_on_either_side():
    price = pd.Series([4, 5], index=["tea", "jam"])
    table = pd.DataFrame([[1, 0], [2, 1]])
    assert paid(lambda x: price @ x[0] + x[1] @ price.convert_dtypes()) == 26
    assert paid(lambda x: x[0] @ (table @ x[0]) + (price.astype("Float64") * x[0]).sum()) == 23


def test_floats_divide_as_in_numpy():
    def payoff(x):
        return (x // 0.1 + x % 0.1 + 100 * (x // -0.3)).sum()

    assert paid(payoff) == payoff(START)


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda m: pickle.loads(pickle.dumps(m))])
def test_a_copy_of_a_model_is_that_model(shop, duplicate):
    m = shop()
    m.reward(7.25)
    first = hd.solve(m, method="exact").predicted_total
    with pytest.raises(ValueError, match="cannot be part"):
        m.stage * np.array([2.5, np.inf])
    m.reward(sum(0.5 * (m.stage + i) for i in range(2000)))
    m.save("shop.rddl")
    for model in (m, hd.read_rddl("shop.rddl")):
        total = hd.solve(duplicate(model), method="exact").predicted_total
        assert total == pytest.approx(first + 1000 * 6 + 4 * 999_500)
