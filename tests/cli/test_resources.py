"""What a solve says of its processor time, and how it keeps to a limit on memory."""

import re
from pathlib import Path

import pytest

NETWORK = Path(__file__).parents[2] / "benchmarks" / "network.rddl"
MACHINES = 30


@pytest.fixture
def ring(hdmr):
    names = [f"m{index}" for index in range(MACHINES)]
    links = " ".join(f"FEEDS({names[index - 1]}, {name});" for index, name in enumerate(names))
    (hdmr.folder / "ring.rddl").write_text(
        f"instance ring {{ domain = network; objects {{ machine : {{{', '.join(names)}}}; }};"
        f" non-fluents {{ {links} }}; max-nondef-actions = 1; horizon = 12; discount = 1.0; }}"
    )
    return ("--model", NETWORK, "--instance", "ring.rddl")


def needed_megabytes(message):
    return int(re.search(r"needs about ([\d,]+) MB", message)[1].replace(",", ""))


def test_the_critical_path_lies_between_the_mean_and_the_total(hdmr, ring):
    alone = hdmr.json(*ring, "--sweeps", 1)
    assert alone["critical_path_seconds"] == alone["cpu_seconds"] > 0
    shared = hdmr.json(*ring, "--sweeps", 1, "--force", ranks=5)
    assert shared["policy_hash"] == alone["policy_hash"]
    assert shared["cpu_seconds"] / 5 <= shared["critical_path_seconds"] <= shared["cpu_seconds"]


@pytest.mark.parametrize("model", ["ring", "lost-sales"])
def test_the_memory_that_a_refusal_asks_for_is_enough(hdmr, ring, model):
    job = (
        *(ring if model == "ring" else ("--set", "lead_time=8", "--model", model)),
        "--sweeps",
        3,
    )
    needed = needed_megabytes(hdmr.refusal(*job, "--memory-limit", 30))
    assert hdmr.files() == ["ring.rddl"]
    solved = hdmr.json(*job, "--memory-limit", needed + 2)
    assert solved["sweeps"] == 3
    assert solved["peak_memory_megabytes"] <= needed + 2


def test_a_run_ends_where_its_memory_does_and_goes_on_with_more(hdmr, ring):
    two_sweeps = needed_megabytes(hdmr.refusal(*ring, "--sweeps", 2, "--memory-limit", 30))
    cramped = hdmr.json(*ring, "--memory-limit", two_sweeps + 2)
    assert cramped["sweeps"] == 2
    assert any("sweep 3 needs about" in warning for warning in cramped["warnings"])
    resumed = hdmr.json("--restart", "--sweeps", 3, "--memory-limit", 1000)
    assert resumed["policy_hash"] == hdmr.json(*ring, "--sweeps", 3, "--force")["policy_hash"]


def test_sweeps_on_slopes_end_where_the_memory_does_and_keep_within_it(hdmr):
    names = ", ".join(f"t{index}" for index in range(40))
    (hdmr.folder / "tanks.rddl").write_text(
        "domain tanks { types { tank : object; }; pvariables {"
        " x(tank) : { state-fluent, real, default = 3 };"
        " u : { action-fluent, real, default = 0 }; };"
        " cpfs { x'(?t) = 0.9 * x(?t) + u + Normal(0, 1); };"
        " reward = -u * u - (sum_{?t : tank} [min[x(?t) * x(?t), 9]]); }"
        f" instance i {{ domain = tanks; objects {{ tank : {{{names}}}; }};"
        " horizon = 8; discount = 1.0; }"
    )
    limit = 110
    solved = hdmr.json("--model", "tanks.rddl", "--time-limit", 600, "--memory-limit", limit)
    assert any("needs about" in warning for warning in solved["warnings"])
    assert solved["sweeps"] > 2
    assert limit / 2 < solved["peak_memory_megabytes"] <= limit


def test_a_table_larger_than_a_piece_is_saved_from_its_ranks(hdmr):
    job = ("--method", "exact", "--horizon", 9)
    alone = hdmr.json(*job)
    shared = hdmr.json(*job, "--output", "shared.h5", ranks=3)
    assert shared["policy_hash"] == hdmr.json("inspect", "shared.h5")["policy_hash"]
    assert shared["policy_hash"] == alone["policy_hash"]
    again = hdmr.json("--restart", "--output", "shared.h5", ranks=2)
    assert again["policy_hash"] == hdmr.json("inspect", "shared.h5")["policy_hash"]
    assert again["policy_hash"] == alone["policy_hash"]
