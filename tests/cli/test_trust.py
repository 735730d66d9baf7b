"""What the program reports can be relied on, and people can read it."""

import csv

import h5py
import pytest

FILE = "hdmr_adp.h5"
NO_TABLE = {"HDMR_ADP_TUNING": "table_share=0"}


def write_model(hdmr, fluents, cpfs, reward, sections="", horizon=5, objects=1):
    names = ", ".join(f"o{i}" for i in range(objects))
    (hdmr.folder / "model.rddl").write_text(
        f"""domain small {{ types {{ item : object; }};
        pvariables {{ {fluents} }};
        cpfs {{ {cpfs} }};
        reward = {reward};
        {sections} }}
        instance one {{
          domain = small; objects {{ item : {{{names}}}; }}; horizon = {horizon}; discount = 1.0;
        }}"""
    )
    return "--model", "model.rddl"


def write_dams(hdmr, reward_reads, dams=1):
    """Each unguarded dam bursts once in a million steps, at a mean cost of 10. A guard costs 4."""
    return write_model(
        hdmr,
        """burst(item) : {state-fluent, bool, default = false};
        guard(item) : {action-fluent, bool, default = false};""",
        "burst'(?d) = ~guard(?d) ^ Bernoulli(1e-6);",
        f"-(sum_{{?d : item}} [4 * guard(?d) + 1e7 * {reward_reads}(?d)])",
        objects=dams,
    )


def test_a_rare_cost_counts_in_the_total_while_the_trace_shows_what_happened(hdmr):
    model = write_dams(hdmr, "burst'")
    result = hdmr.json("simulate", *model, "--policy", "noop", "--trace", "steps.csv")
    assert result["mean_total"] == pytest.approx(-50)
    with (hdmr.folder / "steps.csv").open() as file:
        assert {float(row["reward"]) for row in csv.DictReader(file)} == {0.0}


def test_intervals_hold_a_rare_cost_that_is_paid_a_step_later(hdmr):
    arguments = ("simulate", *write_dams(hdmr, "burst", dams=3), "--policy", "noop")
    results = [hdmr.json(*arguments, "--seed", seed) for seed in range(30)]
    assert sum(abs(one["mean_total"] + 3 * 4 * 10) <= one["ci95"] for one in results) >= 25
    assert max(one["ci95"] for one in results) < 5


def test_the_expansion_guards_against_a_disaster_that_it_never_meets_by_chance(hdmr):
    result = hdmr.json(*write_dams(hdmr, "burst", dams=4), "--sweeps", 2, env=NO_TABLE)
    # In the last step a burst would come too late to cost anything.
    assert hdmr.json("simulate", FILE, "--exact")["mean_total"] == pytest.approx(-64)
    assert result["simulated_total"] == pytest.approx(-64, rel=1e-3)


def test_a_broken_invariant_ends_the_episode_and_is_counted(hdmr, method):
    model = write_model(
        hdmr,
        """x : {state-fluent, int, default = 0}; y : {state-fluent, int, default = 0};
        go : {action-fluent, bool, default = false};""",
        "x' = min[3, x + 1]; y' = min[3, y + Bernoulli(0.5)];",
        "1",
        "state-invariants { x >= 0; y >= 0;\n x + y <= 3; };",
        horizon=2,
    )
    # It takes two heads to break it in the two steps.
    assert "model.rddl:7:2: the state invariant 'x + y <= 3'" in hdmr.run(*model, *method).stderr
    result = hdmr.json("simulate", FILE, "--episodes", 4000)
    assert int(result["warnings"][0].split("broken in ")[1].split()[0]) == pytest.approx(
        1000, abs=100
    )
    longer = hdmr.json("simulate", *model, "--horizon", 9, "--policy", "noop", "--exact")
    assert longer["mean_total"] == pytest.approx(3 - 1 / 4 + sum(0.5**n for n in range(3, 9)))


def test_actions_are_found_through_tight_preconditions(hdmr):
    # Three of the 40 items that are on offer must be taken, and half of them are on offer.
    model = write_model(
        hdmr,
        """offered(item) : {state-fluent, bool, default = true};
        ripe(item) : {state-fluent, bool, default = true};
        take(item) : {action-fluent, bool, default = false};""",
        "offered'(?i) = Bernoulli(0.5) | ?i == @o0 | ?i == @o1 | ?i == @o2;"
        "ripe'(?i) = Bernoulli(0.75);",
        "sum_{?i : item} [take(?i) * ripe(?i)]",
        """action-preconditions {
          (sum_{?i : item} take(?i)) == 3; forall_{?i : item} [take(?i) => offered(?i)];
        };""",
        horizon=3,
        objects=40,
    )
    assert hdmr.json(*model, "--sweeps", 1)["simulated_total"] == pytest.approx(9, abs=0.05)


def test_a_far_goal_is_found_among_actions_that_do_nothing(hdmr):
    # Only one of 300 switches does anything.
    model = write_model(
        hdmr,
        """x : {state-fluent, int, default = 0};
        press(item) : {action-fluent, bool, default = false};""",
        "x' = min[12, x + press(@o7)];",
        "100 * (x' == 12) - 1",
        """state-invariants { x >= 0; }; termination { x == 12; };
        action-preconditions { x >= 0; };""",
        horizon=15,
        objects=300,
    )
    result = hdmr.json(*model, "--set", "max-nondef-actions=1", "--sweeps", 2, env=NO_TABLE)
    assert result["simulated_total"] >= 100 - 15


def test_letter_case_does_not_matter_in_a_config_file(hdmr):
    text = "Model = Lost-Sales\nMETHOD = Exact\nHorizon = 3\n[Set]\nLead_Time = 1\n"
    (hdmr.folder / "run.ini").write_text(text)
    plain = ("--model", "lost-sales", "--method", "exact", "--horizon", 3, "--set", "lead_time=1")
    expected = hdmr.json(*plain, "--output", "plain.h5")["policy_hash"]
    assert hdmr.json("--config", "run.ini")["policy_hash"] == expected


@pytest.mark.parametrize("text", ["", "# nothing yet\n[solve]\n"])
def test_an_empty_config_file_is_refused(hdmr, text):
    (hdmr.folder / "run.ini").write_text(text)
    assert "run.ini: the config file is empty" in hdmr.refusal("--config", "run.ini")


def test_a_compressed_copy_of_a_policy_file_opens(hdmr, lamp):
    hdmr.run("--model", lamp, "--method", "exact", "--horizon", 50000)

    def compress(name, how):
        with h5py.File(hdmr.folder / FILE) as old, h5py.File(hdmr.folder / name, "w") as new:
            new.attrs.update(old.attrs)

            def copy(path, item):
                if isinstance(item, h5py.Dataset):
                    options = {"compression": how, "shuffle": True} if item.size > 1 else {}
                    new.create_dataset(path, data=item[()], **options)

            old.visititems(copy)
        return name

    expected = hdmr.json("inspect", FILE)["policy_hash"]
    assert hdmr.json("inspect", compress("small.h5", "gzip"))["policy_hash"] == expected
    assert "use gzip" in hdmr.refusal("inspect", compress("other.h5", "lzf"))


def test_people_are_told_the_domain_and_programs_the_instance(hdmr, lamp):
    assert "Solved once of domain lamp" in hdmr.run("--model", lamp).stdout
    assert "once of domain lamp" in hdmr.run("inspect", FILE).stdout
    assert hdmr.json("inspect", FILE)["model"] == "once"
