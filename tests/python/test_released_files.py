"""Policies that release 1.1 wrote from Python work as they did."""

import runpy
import shutil
from pathlib import Path

import pytest

import hdmr_adp as hd

pytestmark = pytest.mark.filterwarnings("ignore")
FOLDER = Path(__file__).parent / "format_2"
MODELS = runpy.run_path(str(FOLDER / "models.py"))


def test_a_table_keeps_its_values_and_the_users_names():
    today = hd.solve(MODELS["depot"](), method="exact")
    state = {"level": [1, 3], "mode": 2}
    for model in (None, MODELS["depot"]()):
        old = hd.load(FOLDER / "depot.h5", model)
        assert old.value(state, 2) == pytest.approx(today.value(state, 2))
        assert (old.act(state, 2)["order"] == today.act(state, 2)["order"]).all()
        assert list(old.trace()) == list(today.trace())


@pytest.mark.parametrize(("name", "worth"), [("tank", 5.380), ("Drift", 1.593)])
def test_a_policy_over_reals_plays_as_well_and_its_solve_goes_on(name, worth):
    shutil.copy(FOLDER / f"{name.lower()}.h5", "old.h5")
    old = hd.load("old.h5", MODELS[name]())
    resumed = hd.solve(MODELS[name](), sweeps=2, output="old.h5", restart=True)
    assert resumed.sweeps == 2
    assert old.simulate(2000).mean_total == pytest.approx(worth, rel=0.02)
    assert resumed.simulate(500).mean_total == pytest.approx(worth, rel=0.15)
