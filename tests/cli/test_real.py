"""Real variables and integers without bounds, against closed forms."""

import json
import math
from functools import cache

import numpy as np
import pytest
from conftest import ROOT

FILE = "hdmr_adp.h5"
HYDRO = ("--model", ROOT / "examples" / "hydro.rddl")
LINEAR_TANK = ("--model", ROOT / "tests" / "cli" / "linear_tank.rddl")


def write(hdmr, variables, cpfs, reward, horizon, preconditions=""):
    rules = f"action-preconditions {{ {preconditions} }};" if preconditions else ""
    (hdmr.folder / "m.rddl").write_text(
        f"domain d {{ pvariables {{ {variables} }}; cpfs {{ {cpfs} }};"
        f"reward = {reward}; {rules} }}"
        f"instance i {{ domain = d; horizon = {horizon}; discount = 1.0; }}"
    )
    return ("--model", "m.rddl")


def state(name, default, kind="real"):
    return f"{name} : {{ state-fluent, {kind}, default = {default} }};"


def action(name, kind="real", default=0):
    return f"{name} : {{ action-fluent, {kind}, default = {default} }};"


def decide(hdmr, *requests):
    lines = "".join(json.dumps(request) + "\n" for request in requests)
    return [json.loads(line) for line in hdmr.run("act", FILE, input=lines).stdout.splitlines()]


def test_a_fit_that_leaves_nothing_to_learn_ends_the_run(hdmr):
    model = write(hdmr, state("x", 3) + action("go", "bool", "false"), "x' = x + 1 + go;", "x", 4)
    solved = hdmr.json(*model, "--time-limit", 1000)
    assert solved["simulated_total"] == pytest.approx(3 + 5 + 7 + 9)
    assert solved["sweeps"] <= 4


@pytest.mark.parametrize(("x_unit", "v_unit"), [(1, 1), (1e6, 1e-3)])
def test_an_unstable_regulator_gets_riccatis_gains_in_any_units(hdmr, x_unit, v_unit):
    x, v, horizon = f"(x / {x_unit:f})", f"(v / {v_unit:f})", 12
    model = write(
        hdmr,
        state("x", f"{2 * x_unit:f}") + state("v", 0) + action("u"),
        f"x' = {x_unit:f} * (1.2 * {x} + 0.5 * {v} + Normal(0, 0.04));"
        f"v' = {v_unit:f} * (0.9 * {v} + u + Normal(0, 0.04));",
        f"-{x} * {x} - u * u",
        horizon,
    )
    a, b = np.array([[1.2, 0.5], [0, 0.9]]), np.array([[0.0], [1.0]])
    value, noise = np.zeros((2, 2)), 0.0
    for _ in range(horizon):
        noise += 0.04 * np.trace(value)
        gain = np.linalg.solve(1 + b.T @ value @ b, b.T @ value @ a)
        value = np.diag([1.0, 0.0]) + a.T @ value @ (a - b @ gain)
    solved = hdmr.json(*model, "--sweeps", 3)
    assert solved["predicted_total"] == pytest.approx(-4 * value[0, 0] - noise, rel=0.02)
    [reply] = decide(hdmr, {"stage": 0, "state": {"x": x_unit, "v": 0.5 * v_unit}})
    assert reply["action"]["u"] == pytest.approx(-(gain @ [1, 0.5])[0], rel=0.03)


def test_a_newsvendor_orders_the_critical_quantile(hdmr):
    model = write(
        hdmr,
        state("stock", 0) + action("order"),
        "stock' = stock + order - Exponential(10);",
        "-max[stock, 0] - 4 * max[-stock, 0]",
        2,
        "order >= 0;",
    )
    hdmr.json(*model, "--sweeps", 3)
    [reply] = decide(hdmr, {"stage": 0, "state": {"stock": 0}})
    assert reply["action"]["order"] == pytest.approx(10 * math.log(5), rel=0.1)


def test_a_shared_budget_is_split_by_marginal_worth_and_never_exceeded(hdmr):
    model = write(
        hdmr,
        state("cash", 6) + action("a") + action("b") + action("c"),
        "cash' = Uniform(1, 9);",
        "sqrt[a] + 2 * sqrt[b] + 3 * sqrt[c]",
        3,
        "a >= 0; b >= 0; c >= 0; a + b + c <= cash;",
    )
    hdmr.json(*model, "--sweeps", 1)
    budgets = np.random.default_rng(1).uniform(1, 9, 40)
    replies = decide(hdmr, *({"stage": 1, "state": {"cash": cash}} for cash in budgets))
    for cash, reply in zip(budgets, replies, strict=True):
        spent = np.array([reply["action"].get(name, 0) for name in "abc"])
        assert spent.min() >= 0 and spent.sum() <= cash * (1 + 1e-6)
        assert np.sqrt(spent) @ [1, 2, 3] == pytest.approx(math.sqrt(14 * cash), rel=0.003)


def test_episodes_that_turn_nan_do_not_spoil_the_fit(hdmr):
    # Random actions soon take x beyond 4. The best policy goes to 0 at once and stays there.
    model = write(
        hdmr,
        state("x", 3) + action("u"),
        "x' = x + u + 0.01 * ln[4 - x] + Normal(0, 0.0001);",
        "-x * x",
        30,
        "u >= -4; u <= 4;",
    )
    hdmr.json(*model, "--sweeps", 3)
    total = hdmr.json("simulate", FILE, "--episodes", 64)["mean_total"]
    assert total == pytest.approx(-9, rel=0.01)


@pytest.mark.parametrize("number", ["NaN", "Infinity", "1e999"])
def test_act_refuses_what_is_no_number(hdmr, number):
    hdmr.json(*write(hdmr, state("x", 1) + action("u"), "x' = u;", "-x * x", 2), "--sweeps", 1)
    process = hdmr.start("act", FILE)
    output, _ = process.communicate(f'{{"stage": 0, "state": {{"x": {number}}}}}\n')
    assert list(json.loads(output)) == ["error"]


@pytest.mark.parametrize("method", ["exact", "paper"])
def test_listing_methods_refuse_a_real_variable_by_name(hdmr, method):
    assert "'volume(upper)' is real" in hdmr.refusal(*HYDRO, "--method", method)
    assert "is real" in hdmr.json("check", *HYDRO)["methods"][method]
    assert hdmr.files() == []


def gambler(hdmr, horizon):
    return write(
        hdmr,
        state("lead", 0, "int") + action("bold", "bool", "false"),
        "lead' = lead + (if (bold) then 3 else 1) * (if (Bernoulli(0.45)) then 1 else -1);",
        "if (lead > 1) then 1 else 0",
        horizon,
    )


def test_listing_methods_find_the_values_of_an_unbounded_integer(hdmr):
    @cache
    def best(lead, left):
        if left == 0:
            return 0.0
        steps = (0.45 * best(lead + k, left - 1) + 0.55 * best(lead - k, left - 1) for k in (1, 3))
        return (lead > 1) + max(steps)

    model = gambler(hdmr, 8)
    solved = hdmr.json(*model, "--method", "exact")
    assert solved["predicted_total"] == pytest.approx(best(0, 8))
    assert hdmr.json("simulate", FILE, "--exact")["mean_total"] == pytest.approx(best(0, 8))
    again = hdmr.json(*model, "--method", "exact", "--restart")
    assert again["policy_hash"] == solved["policy_hash"]
    hdmr.json(*model, "--method", "paper", "--force")
    assert hdmr.json("simulate", FILE, "--exact")["mean_total"] <= best(0, 8) + 1e-9


def test_an_integer_that_can_reach_any_value_is_refused_by_name(hdmr):
    refusal = hdmr.refusal(*gambler(hdmr, 8), "--horizon", "inf", "--method", "exact")
    assert "'lead' is an integer without bounds" in refusal


@pytest.mark.parametrize("is_linear", [False, True])
def test_the_same_bits_on_other_ranks_and_after_kills(hdmr, is_linear):
    job = (*(LINEAR_TANK if is_linear else HYDRO), "--horizon", 24, "--sweeps", 3)
    solved = hdmr.json(*job, "--output", "whole.h5")
    assert (solved["optimum_bound"] is not None) == is_linear
    whole = solved["policy_hash"]
    assert hdmr.json(*job, "--output", "three.h5", ranks=3)["policy_hash"] == whole
    hdmr.kill_again_and_again(job, [share * solved["seconds"] for share in (0.1, 0.2, 0.3, 0.3)])
    assert hdmr.json(*job, "--restart", ranks=2)["policy_hash"] == whole
