"""RDDL files from the command line: published values, the examples, bad files, the tutorial."""

import codecs
import csv
import math
import os
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
VENDING = (ROOT / "examples" / "vending.rddl").read_text()


@pytest.fixture
def competition(case):
    """The arguments for one of the planning competitions' models."""

    def arguments(domain, instance):
        model, own = (case(f"rddl/{domain}/{name}.rddl") for name in ("domain", instance))
        return "--model", model, "--instance", own

    return arguments


def written(hdmr, text):
    (hdmr.folder / "model.rddl").write_bytes(text if isinstance(text, bytes) else text.encode())
    return "--model", "model.rddl"


def edited(text, old, new):
    assert old in text
    return text.replace(old, new)


@pytest.mark.parametrize(
    ("name", "start", "values"),
    [
        ("forest", "stand = @young", {"@young": 2.6973, "@middle": 5.9373, "@old": 9.9373}),
        ("puterman", "stock = 0", {0: 67 / 16, 1: 129 / 16, 2: 194 / 16, 3: 227 / 16}),
    ],
)
def test_exact_values_are_the_published_ones(hdmr, name, start, values):
    text = (ROOT / "tests" / "rddl" / f"{name}.rddl").read_text()
    for state, value in values.items():
        model = written(hdmr, edited(text, start, f"{start.split()[0]} = {state}"))
        solved = hdmr.json(*model, "--method", "exact", "--force")
        assert solved["predicted_total"] == pytest.approx(value, abs=1e-12)


def test_sysadmin_has_its_known_optimum(hdmr, competition):
    solved = hdmr.json(*competition("sysadmin", "instance1"), "--method", "exact")
    assert solved["predicted_total"] == pytest.approx(342.680463680, abs=1e-8)


def test_every_case_passes_check_without_warnings(hdmr, case, competition):
    instances = sorted(case("rddl").glob("*/instance*.rddl"))
    assert instances
    for path in instances:
        assert hdmr.json("check", *competition(path.parent.name, path.stem))["warnings"] == []


def test_noop_means_agree_with_the_competition(hdmr, case, competition):
    with case("rddl/ippc2014_results.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert rows
    for row in rows:
        model = competition(row["domain"], f"instance{row['instance']}")
        ours = hdmr.json("simulate", *model, "--policy", "noop", "--episodes", 2000)
        three_errors = 3 / 1.96 * math.hypot(ours["ci95"], float(row["noop_ci95"]))
        assert ours["mean_total"] == pytest.approx(float(row["noop"]), abs=three_errors + 1e-9)


def test_a_fit_that_is_exact_only_on_its_sample_does_not_end_the_run(hdmr, competition):
    solved = hdmr.json(*competition("crossing_traffic", "instance5"))
    played = hdmr.json("simulate", solved["output"], "--episodes", 20000)
    assert played["mean_total"] == pytest.approx(-6.9, abs=0.12)  # PROST's total


def test_sampling_agrees_with_exact_evaluation(hdmr, method):
    solved = hdmr.json(*written(hdmr, VENDING), "--horizon", 4, *method)
    exact = hdmr.json("simulate", solved["output"], "--exact")["mean_total"]
    sampled = hdmr.json("simulate", solved["output"], "--episodes", 4000)
    assert sampled["mean_total"] == pytest.approx(exact, abs=2 * sampled["ci95"])


def test_the_wind_farm_policy_beats_the_baselines_on_any_rank_count(hdmr):
    model = ("--model", ROOT / "examples" / "wind_farm.rddl", "--horizon", 10)
    solved = hdmr.json(*model, "--sweeps", 1)
    again = hdmr.json(*model, "--sweeps", 1, "--force", ranks=3)
    assert again["policy_hash"] == solved["policy_hash"]
    ours = hdmr.json("simulate", solved["output"], "--episodes", 500)
    for policy in ("noop", "random"):
        baseline = hdmr.json("simulate", *model, "--policy", policy, "--episodes", 2000)
        assert ours["mean_total"] - ours["ci95"] > baseline["mean_total"] + baseline["ci95"]


def test_files_as_people_save_them_read_the_same(hdmr):
    def total(content):
        arguments = ("simulate", *written(hdmr, content), "--policy", "random", "--episodes", 64)
        return hdmr.json(*arguments)["mean_total"]

    expected = total(VENDING)
    for content in (
        codecs.BOM_UTF8 + VENDING.encode(),
        VENDING.replace("\n", "\r\n").encode("utf-16"),
        VENDING.replace("\n", "\r"),
        ("// caf\xe9\n" + VENDING).encode("latin-1"),
        VENDING.replace("    ", "\t").rstrip(),
    ):
        assert total(content) == expected


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("stock(school) = 4", "stock(school) = 7", "does not hold for stock(school)=7"),
        ("Bernoulli(0.8)", "Bernoulli(1.8)", "35:20: the probability of Bernoulli in sky' is 1.8"),
        ("Bernoulli(0.8)", "Bernoulli(stock(school) / 2)", "is 2; it must be from 0 to 1 (at st"),
        ("MARGIN * sold", "MARGIN * sould", "unknown name 'sould'; did you mean 'sold'?"),
        ("MARGIN * sold(?m)", "MARGIN * sold", "'sold' takes 1 argument (machine), but is given 0"),
        ("else stock(?m)", "else sold(?m)", "in a cycle: on-offer -> sold -> on-offer"),
        (VENDING, "", "model.rddl: the file is empty"),
        (VENDING[VENDING.index("non-fluents town") :], "", "there is no `instance` block"),
    ],
    ids=["initial", "constant", "running", "name", "arity", "cycle", "empty", "no-instance"],
)
def test_a_bad_model_is_refused(hdmr, old, new, message):
    model = written(hdmr, edited(VENDING, old, new))
    assert message in hdmr.refusal("check", *model)
    assert message in hdmr.refusal(*model, "--method", "exact")
    assert hdmr.files() == ["model.rddl"]


def test_the_tutorial_runs_as_written(hdmr):
    tutorial = (ROOT / "docs" / "tutorial.md").read_text()
    script = "\n".join(re.findall(r"^```sh\n(.*?)^```", tutorial, re.MULTILINE | re.DOTALL))
    path = f"{hdmr.path.parent}{os.pathsep}{os.environ['PATH']}"
    shell = hdmr.start(wrapper=["bash", "-e", "-c", script], env={"PATH": path})
    output, errors = shell.communicate()
    assert shell.returncode == 0, errors
    assert '"refill(station)": true' in output
    totals = [
        hdmr.json("--model", model, "--method", "exact", "--force")["predicted_total"]
        for model in ("vending.rddl", ROOT / "examples" / "vending.rddl")
    ]
    assert totals[0] == totals[1]


PAINT = """
domain paint {
  types { shade : {LABELS}; };
  pvariables {
    wall : {state-fluent, shade, default = @red};
    brush : {action-fluent, shade, default = @red};
  };
  cpfs { wall' = brush; };
  reward = if (wall == @blue) then 1 else 0;
}
instance one { domain = paint; horizon = 3; discount = 1.0; }
"""


@pytest.mark.parametrize(
    ("labels", "named"), [("@blue, @red", "blue"), ("@red, @blue, @green", "green")]
)
def test_a_policy_over_other_labels_is_refused(hdmr, labels, named):
    (hdmr.folder / "old.rddl").write_text(PAINT.replace("LABELS", "@red, @blue"))
    (hdmr.folder / "new.rddl").write_text(PAINT.replace("LABELS", labels))
    hdmr.run("--model", "old.rddl", "--method", "exact", "--output", "old.h5")
    for words in (("compare", "old.h5", "noop"), ("--start", "old.h5", "--sweeps", 1)):
        message = hdmr.refusal(*words, "--model", "new.rddl")
        assert "does not fit this model: its wall" in message and named in message
