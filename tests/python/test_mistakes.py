"""A mistake raises at the user's own line, in the user's own names."""

import math
import re
from types import SimpleNamespace

import numpy as np
import pytest

import hdmr_adp as hd


@pytest.fixture
def v():
    m = hd.Model("shop", horizon=5)
    stock = m.state("stock", shape=3, dtype=int, low=0, high=8)
    order = m.action("order", shape=3, dtype=int, low=0, high=4)
    return SimpleNamespace(m=m, stock=stock, order=order, table=np.arange(4.0))


MISTAKES = {
    "stock + np.ones(4)": r"stock \(3,\) and \(4,\)",
    "np.ones(4) @ order": r"\(4,\) and order \(3,\)",
    "np.concatenate([stock, np.ones((2, 2))])": r"cannot join stock \(3,\), \(2, 2\)",
    "m.next(stock, order[:2])": r"stock has shape \(3,\), but its next value has \(2,\)",
    "m.next(order, stock)": "order is an action",
    "m.next(stock + 1, stock)": "must be a state variable",
    "m.next(stock, stock / 2)": r"stock\[0\] is int, but its next value is float",
    "m.next(stock, stock + 9)": r"stock\[0\] must be from 0 to 8",
    "m.next(stock, 0), m.next(stock[1], 0)": r"stock\[1\] already has .* from user.py:1",
    "m.reward(stock)": r"one number, but has shape stock \(3,\)",
    "m.reward(0), m.loss(0)": "already has a reward",
    "m.require(order.sum())": "must be true or false",
    "m.require(order <= m.poisson(2))": "cannot depend on a random draw",
    "1 if stock[0] > 2 else 0": "cannot decide an `if`.*np.where",
    "max(stock[0], 1)": "np.maximum",
    "0 <= order[0] <= 2": "cannot decide",
    "stock > 1 & order > 1": "brackets",
    "math.exp(stock[0])": "has no value yet",
    "table[m.stage]": r"stage is symbolic.*constant\(table\)",
    "[1, 2][m.stage]": r"constant\(table\)",
    "np.array([stock[0], 1])": "np.stack",
    "table.__iadd__(stock[0])": r"write a = a \+ b",
    "m.constant(table)[m.stage]": "from 0 to 4, but axis 0 .* has 4 entries",
    "m.constant(table)[stock / 4]": "is a float",
    "stock[stock > 1]": "mask",
    "stock[m.stage:]": "slice",
    "stock[3]": r"stock has shape \(3,\)",
    "stock.__setitem__(0, 1)": "stock cannot be changed",
    "np.unique(stock)": "np.unique does not work",
    "np.einsum('i,i', stock, table)": "size of label|Size of label",
    "m.observe('x', order)": "cannot depend on an action",
    "m.next(m.observe('x', m.choice([0.5, 2])), 0)": "x is observed",
    "m.next(stock, m.observe('x', d := m.poisson(1)) + d), m.reward(0), hd.solve(m)": "draw in x",
    "m.start(stock, order)": "cannot depend on an action",
    "m.start(stock, 0), m.start(stock[2], 1)": r"stock\[2\] already has its initial value",
    "m.start(stock, stock[::-1]), m.next(stock, 0), m.reward(0), hd.solve(m)": "on each other",
    "m.terminate(stock == 0)": r"shape \(3,\); use .any",
    "m.terminal_reward(order.sum())": "no action, draw or stage",
    "hd.Model('x', math.inf).terminal_loss(0)": "no horizon has no terminal loss",
    "stock * np.array([1, np.nan, 2])": r"NaN at \[1\]",
    "m.constant([[1, 2], [3, np.nan]])": r"NaN at \[1, 1\]",
    "m.poisson(np.nan)": "lam.* NaN",
    "stock * np.inf": "inf cannot be part",
    "stock + None": "must be numbers",
    "stock / 0": "divided by zero",
    "m.poisson([1, -2])": "rate of Poisson is -2",
    "m.binomial(stock, 1.5)": "probability of Binomial is 1.5",
    "m.normal(0, -1)": "scale of Normal is -1",
    "m.choice(2, p=[0.5, 0.6])": "add up to 1",
    "m.poisson(stock, size=2)": r"stock \(3,\) does not fit size=2",
    "m.state('stock')": "stock is already declared, at test_mistakes.py",
    "m.state('two words')": "'two words' must start with a letter",
    "m.state('x', dtype=str)": "bool, int or float",
    "m.state('x', 2, int, 0, 3, [1, 4])": r"x\[1\] has low=0 and high=3, and starts at 4",
    "m.state('x', 2, int, 0, [1, 2, 3])": r"x has shape \(2,\), but high has \(3,\)",
    "m.state('x', dtype=int, low=0.5)": "whole numbers",
    "m.action('x', dtype=int, high=m.poisson(1))": "high of x cannot depend on a random draw",
    "stock + hd.Model('other', 2).state('x')": "two models",
    "hd.Model('x', horizon=0)": "horizon is 0",
    "hd.Model('x', 2, discount=1.1)": "discount is 1.1",
    "hd.Model('x', math.inf).stage": "no stage",
    "hd.solve(m)": r"test_mistakes.py:\d+: the state stock has no next value",
    "m.next(stock[:2], 0), m.save('x')": r"stock\[2\] has no next value",
    "m.next(stock, 0), hd.solve(m)": "no reward",
    "hd.solve(m, method='best')": "method is 'best'",
    "hd.solve(m, sweeps=1.5)": "sweeps is 1.5",
    "hd.solve(m, comm=1)": "mpi4py",
    "hd.solve('shop.rddl')": "read_rddl",
    "m.next(stock, 0), m.reward(0), hd.solve(m, time_limit=-1)": "time_limit is -1",
}


@pytest.mark.parametrize("code", MISTAKES)
def test_a_mistake_raises_at_once(v, code):
    kinds = (ValueError, TypeError, IndexError, ZeroDivisionError)
    with pytest.raises(kinds, match=MISTAKES[code]):
        eval(compile(code, "user.py", "eval"), {"np": np, "hd": hd, "math": math, **vars(v)})


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        (
            "m.next(stock, stock + order + 0 * m.stage); m.reward(m.stage)",
            r"the next stock\[\d\] is",
        ),
        ("m.next(stock, order); m.reward(m.poisson(2 - stock[1]))", "the rate of Poisson is -"),
    ],
)
def test_a_fault_at_run_time_names_the_python_line(v, code, cause):
    exec(compile(f"\n\n{code}", "user.py", "exec"), vars(v))
    with pytest.raises(ValueError, match=f"user.py:3: {cause}") as caught:
        hd.solve(v.m, method="exact")
    assert "stock[1]=" in str(caught.value)
    assert not re.search(r"rddl|the-stage|x-\d|\(i\d", str(caught.value))
