"""Acting, tracing, saving and reporting; and how a solve behaves."""

import json
import os
import pickle
import signal
import threading
from pathlib import Path

import numpy as np
import pandas
import pytest

import hdmr_adp as hd

LIGHTS = """
domain lights {
  types { room : object; colour : {@red, @green}; };
  pvariables {
    PAY : {non-fluent, real, default = 1.0};
    lit(room) : {state-fluent, bool, default = false};
    shade : {state-fluent, colour, default = @red};
    time : {state-fluent, int, default = 0};
    flip(room) : {action-fluent, bool, default = false};
    paint : {action-fluent, colour, default = @red};
  };
  cpfs { lit'(?r) = lit(?r) ~= flip(?r); shade' = paint; time' = time + 1; };
  reward = PAY * (sum_{?r : room} [lit(?r)]) + time * (shade == @green);
}
instance two { domain = lights; objects { room : {hall, den}; }; horizon = 3; discount = 1.0; }
"""


@pytest.fixture(scope="module")
def policy(shop):
    return hd.solve(shop(), sweeps=2)


def test_a_batch_gets_the_answers_of_single_states(policy):
    states = np.random.default_rng(0).integers(0, 5, (10, 15, 2))
    orders, values = policy.act({"stock": states}, 1)["order"], policy.value({"stock": states}, 1)
    assert (orders.shape, orders.dtype, values.shape) == ((10, 15, 2), int, (10, 15))
    for at in np.ndindex(10, 15):
        assert (policy.act({"stock": states[at].tolist()}, 1)["order"] == orders[at]).all()
        assert policy.value({"stock": states[at]}, np.int64(1)) == values[at]
    assert policy.act({"stock": np.zeros((0, 2))}, 0)["order"].shape == (0, 2)


@pytest.mark.parametrize(
    ("state", "stage", "cause"),
    [
        ({"stok": [1, 1]}, 0, "did you mean 'stock'"),
        ({}, 0, "lacks stock"),
        ({"stock[0]": 1}, 0, r"lacks stock\[1\]"),
        ({"stock": [1, 2, 3]}, 0, r"stock has shape \(3,\); it must be \(2,\)"),
        ({"stock": 1}, 0, r"stock has shape \(\)"),
        ({"stock": [1, 5]}, 0, r"stock\[1\] is 5; it must be a whole number from 0 to 4"),
        ({"stock": [[1, 1], [0.5, 1]]}, 0, r"in row 1, stock\[0\] is 0.5"),
        ({"stock": [1, np.nan]}, 0, r"stock\[1\] is nan"),
        ({"stock": ["a", "b"]}, 0, "must be numbers"),
        ([1, 1], 0, "map names"),
        ({"stock": [1, 1]}, 4, "from 0 to 3"),
        ({"stock": [1, 1]}, -1, "stage is -1"),
        ({"stock": [1, 1]}, None, "give stage="),
    ],
)
def test_a_bad_state_is_refused_by_name(policy, state, stage, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        policy.act(state, stage)


def test_rddl_fluents_are_arrays_with_labels_defaults_and_clocks():
    Path("lights.rddl").write_text(LIGHTS)
    policy = hd.solve(hd.read_rddl("lights.rddl", parameters={"PAY": 2}), method="exact")
    assert policy.predicted_total == 11
    action = policy.act({"lit": [True, False], "shade": "green"}, stage=1)
    assert action["flip"].tolist() == [False, True] and action["paint"] == "green"
    assert policy.value({"lit(den)": True}, stage=2) == 2
    assert policy.value({"shade": ["red", "@green"]}, stage=2).tolist() == [0, 2]
    with pytest.raises(ValueError, match="shade is 'blue'"):
        policy.act({"shade": "blue"}, 0)
    assert "paint against" in policy.report()


def test_a_trace_is_a_table_of_the_simulated_episodes(policy):
    frame = pandas.DataFrame(policy.trace(episodes=50, seed=3))
    assert list(frame) == [
        "episode",
        "stage",
        "stock[0]",
        "stock[1]",
        "order[0]",
        "order[1]",
        "reward",
    ]
    totals = frame.groupby("episode")["reward"].sum()
    # The total counts expected rewards, and the trace those that were drawn.
    assert totals.mean() == pytest.approx(
        policy.simulate(50, seed=3).mean_total, abs=3 * totals.sem()
    )


def test_the_file_needs_no_python(policy, program):
    policy.save("shop.h5")
    simulated = json.loads(program("simulate", "shop.h5", "--episodes", "200", "--json"))
    for copy in (hd.load("shop.h5"), pickle.loads(pickle.dumps(policy))):
        result = copy.simulate(episodes=200, seed=1)
        assert (result.mean_total, result.ci95) == (simulated["mean_total"], simulated["ci95"])
        assert copy.policy_hash == policy.policy_hash
    assert os.listdir() == ["shop.h5"]
    Path("cut.h5").write_bytes(Path("shop.h5").read_bytes()[:999])
    with pytest.raises(ValueError, match="cut.h5"):
        hd.load("cut.h5")
    with pytest.raises(FileNotFoundError):
        hd.load("absent.h5")


def test_the_report_shows_the_users_names_and_suits_a_notebook(policy):
    page = policy.report("shop.html")
    assert Path("shop.html").read_text() == page
    assert "order[0] against" in page and "(i0)" not in page and "the-stage" not in page
    assert page._repr_html_().startswith("<iframe")


def test_an_existing_output_needs_restart_or_force(shop):
    hd.solve(shop(), sweeps=1, seed=7, output="shop.h5")
    with pytest.raises(ValueError, match="restart=True, or replace it with force=True"):
        hd.solve(shop(), output="shop.h5")
    longer = hd.solve(shop(), sweeps=2, output="shop.h5", restart=True)
    assert longer.policy_hash == hd.solve(shop(), sweeps=2, seed=7).policy_hash
    assert hd.solve(shop(), method="exact", output="shop.h5", force=True).method == "exact"


def test_warnings_point_at_the_caller_and_progress_is_shown_on_request(shop, capsys):
    with pytest.warns(hd.SolverWarning, match="sweeps is for method 'hdmr'") as caught:
        hd.solve(shop(), method="exact", sweeps=1)
    assert caught[0].filename == __file__ and capsys.readouterr().err == ""
    hd.solve(shop(), sweeps=1, progress=True)
    assert "%|" in capsys.readouterr().err


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("number", "raised"), [(signal.SIGINT, KeyboardInterrupt), (signal.SIGTERM, SystemExit)]
)
def test_a_signal_saves_and_raises(shop, number, raised):
    """The signal comes from a Python thread, which can run only if the solve frees the GIL."""
    ended = threading.Event()

    def interrupt():
        while not ended.wait(0.02):
            if list(Path().glob("*/policy.h5")):
                return os.kill(os.getpid(), number)

    # A shell's background job starts with SIGINT ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt).start()
    before = signal.getsignal(number)
    try:
        with pytest.raises(raised):
            hd.solve(shop(), sweeps=1_000_000, time_limit=60)
    finally:
        ended.set()
    assert signal.getsignal(number) == before
    (saved,) = Path().glob("*/policy.h5")
    assert hd.solve(shop(), output=saved, restart=True, time_limit=0.5).sweeps is not None
