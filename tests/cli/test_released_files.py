"""Files that a release wrote must work in every later one. Never write those in format_1/ anew."""

import shutil
from pathlib import Path

import pytest

FILES = Path(__file__).with_name("format_1")


@pytest.mark.parametrize(
    ("name", "policy_hash", "total"),
    [
        ("exact", "fb9751e7818b3823", 7.733178881),
        ("paper", "c4e8d3a1455fd675", 2.277777778),
        ("hdmr", "c2fcaee183f7c68d", 71.592129891),
    ],
)
def test_a_policy_is_worth_what_it_was(hdmr, name, policy_hash, total):
    path = FILES / f"{name}.h5"
    assert hdmr.json("inspect", path)["policy_hash"] == policy_hash
    assert hdmr.json("simulate", path, "--exact")["mean_total"] == pytest.approx(total, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "total", "tolerance"),
    [("exact", 50.276271608, 1e-9), ("paper", 7.287964853, 1e-3), ("hdmr", 71.592129891, 1e-2)],
)
def test_a_checkpoint_goes_on_to_the_end(hdmr, name, total, tolerance):
    shutil.copy(FILES / f"{name}_stopped.h5", hdmr.folder / "hdmr_adp.h5")
    assert not hdmr.json("inspect", "hdmr_adp.h5")["complete"]
    hdmr.run("--restart", ranks=2)
    played = hdmr.json("simulate", "hdmr_adp.h5", "--exact")
    assert played["mean_total"] == pytest.approx(total, rel=tolerance)


@pytest.mark.parametrize("name", sorted(path.name for path in FILES.glob("*.h5")))
def test_every_file_resumes_under_another_tuning(hdmr, monkeypatch, name):
    monkeypatch.setenv("HDMR_ADP_TUNING", "first_states=1500 review_growth=2")
    shutil.copy(FILES / name, hdmr.folder / "hdmr_adp.h5")
    before = hdmr.json("inspect", "hdmr_adp.h5")
    assert before["format_version"] == 1
    more = ("--sweeps", before["sweeps"] + 2) if name.startswith("hdmr") else ()
    solved = hdmr.json("--restart", *more)
    assert hdmr.json("inspect", "hdmr_adp.h5")["complete"]
    assert any("discarded" in line for line in solved["warnings"]) == (name == "hdmr_stopped.h5")
    if more:
        assert solved["sweeps"] == more[1]
        played = hdmr.json("simulate", "hdmr_adp.h5", "--exact")
        assert played["mean_total"] == pytest.approx(71.592129891, rel=1e-2)


def test_a_discarded_sweep_leaves_the_best_policy_as_it_was(hdmr):
    shutil.copy(FILES / "hdmr_stopped.h5", hdmr.folder / "hdmr_adp.h5")
    before = hdmr.json("inspect", "hdmr_adp.h5")
    assert hdmr.json("--restart", "--sweeps", 0)["policy_hash"] == before["policy_hash"]
