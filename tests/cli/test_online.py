"""Using a policy: simulate and act."""

import csv
import json
import subprocess
import sys

import pytest

FILE = "hdmr_adp.h5"
GOOD_LINE = '{"stage": 9, "state": {"place": 3.0, "=mood": "@calm"}}'
BAD_LINES = {
    "": "empty",
    "stage 0": "not JSON",
    '{"stage": 0, "state": {}} 1': "not JSON",
    '{"stage": 1e999, "state": {}}': "not JSON",
    '{"stage": 0, "state": {"\udcff": 1}}': "not JSON",
    '{"stage": 0, "state": {}}\0': "zero byte",
    "[0]": "not a JSON object",
    '{"state": {}}': "'stage' is missing",
    '{"stage": 0}': "'state' is missing",
    '{"stage": 0, "state": {}, "extra": 1}': "unknown key 'extra'",
    '{"stage": 0.5, "state": {}}': "not a whole number",
    '{"stage": 10, "state": {}}': "from 0 to 9",
    '{"stage": 4294967296, "state": {}}': "from 0 to 9",
    '{"stage": 0, "state": []}': "not an object",
    '{"stage": 0, "state": {"plaec": 1}}': "did you mean 'place'",
    '{"stage": 0, "state": {"place": 13}}': "from 0 to 12",
    '{"stage": 0, "state": {"place": true}}': "from 0 to 12",
    '{"stage": 0, "state": {"place": 0, "place": 1}}': "given twice",
    '{"stage": 0, "state": {"=mood": 0}}': "one of",
    '{"stage": 0, "state": {"place": 5}}': "reach",
    "[" * 100_000: "objects and arrays",
    " " * 5_000_000: "longer than",
}


def test_sampling_agrees_with_exact_evaluation_and_follows_the_seed(hdmr, method):
    hdmr.run("--set", "arms=2x2", "--horizon", 4, *method)
    exact = hdmr.json("simulate", FILE, "--exact")
    sample = ("simulate", FILE, "--episodes", "5e3")
    alone = hdmr.json(*sample)
    assert (exact["ci95"], alone["episodes"]) == (0, 5000)
    assert alone["mean_total"] == pytest.approx(exact["mean_total"], abs=2 * alone["ci95"])
    shared = hdmr.json(*sample, ranks=3)
    assert (shared["mean_total"], shared["ci95"]) == (alone["mean_total"], alone["ci95"])
    assert hdmr.json(*sample, "--seed", 2)["mean_total"] != alone["mean_total"]


def test_never_ordering_loses_every_sale(hdmr):
    noop = ("simulate", "--model", "lost-sales", "--policy", "noop")
    long_run = hdmr.json(*noop, "--stationary", "--steps", 1000, "--warmup", 10)
    assert long_run["mean_per_step"] == pytest.approx(4 * 5, abs=2 * long_run["ci95_per_step"])
    assert hdmr.json(*noop, "--exact")["mean_per_step"] == pytest.approx(4 * 5)


def test_a_trace_adds_up_and_keeps_names_as_text(hdmr, walk):
    random = ("simulate", "--model", walk, "--policy", "random", "--episodes", 70)
    result = hdmr.json(*random, "--trace", "steps.csv", ranks=2)
    with (hdmr.folder / "steps.csv").open(newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["episode", "stage", "place", "'=mood", "move", "loss"]
    assert [row[:2] for row in rows] == [[str(e), str(t)] for e in range(70) for t in range(10)]
    assert {row[3] for row in rows} == {"'@calm", 'a "b", c'}
    assert sum(float(row[5]) for row in rows) / 70 == pytest.approx(result["mean_total"])


def test_a_trace_that_cannot_be_written_is_reported(hdmr):
    hdmr.run("--method", "exact", "--horizon", 2)
    assert "overwrite" in hdmr.refusal("simulate", FILE, "--trace", f"./{FILE}")
    assert "cannot write" in hdmr.refusal("simulate", FILE, "--trace", "absent/a.csv")
    assert "No space" in hdmr.refusal("simulate", FILE, "--trace", "/dev/full", status=1)


def test_act_answers_each_line_before_the_next_arrives(hdmr, walk):
    solved = hdmr.json("--model", walk, "--method", "exact")
    act = hdmr.start("act", FILE)
    print('{"stage": 0, "state": {}}', file=act.stdin, flush=True)
    reply = json.loads(act.stdout.readline())
    assert reply == {"action": {"move": "on"}, "value": solved["predicted_total"]}
    last, _ = act.communicate(GOOD_LINE)
    assert json.loads(last)["value"] == 9 and act.returncode == 0


def test_act_names_each_bad_line_and_keeps_reading(hdmr, walk):
    hdmr.run("--model", walk, "--method", "exact")
    output = hdmr.run("act", FILE, input="\r\n".join([*BAD_LINES, GOOD_LINE])).stdout
    *errors, last = map(json.loads, output.splitlines())
    for reply, cause in zip(errors, BAD_LINES.values(), strict=True):
        assert cause in reply["error"]
    assert last["value"] == 9


def test_act_reads_and_writes_booleans(hdmr, lamp):
    hdmr.run("--model", lamp, "--method", "exact")
    lines = [json.dumps({"stage": 1, "state": {"lit": lit}}) for lit in (True, 1, False, "true")]
    output = hdmr.run("act", FILE, input="\n".join(lines)).stdout.splitlines()
    assert output[0] == output[1] == '{"action": {"press": true}, "value": 3.0}'
    assert json.loads(output[2])["value"] == 1 and "true or false" in output[3]


def test_a_baseline_in_a_file_is_not_evaluated_exactly_if_it_is_random(hdmr):
    hdmr.run("--model", "lost-sales", "--horizon", 10, "--sweeps", 0)
    assert "at random" in hdmr.refusal("simulate", FILE, "--exact")


def test_the_python_example_runs_a_shop(hdmr, root):
    hdmr.run("--model", "lost-sales", "--set", "lead_time=2", "--horizon", 12, "--sweeps", 1)
    example = [sys.executable, root / "examples" / "drive_policy.py", hdmr.folder / FILE, hdmr.path]
    days = subprocess.run(example, capture_output=True, text=True, check=True).stdout.splitlines()
    assert len(days) == 10 and "order 0," not in days[0]
