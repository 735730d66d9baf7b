"""Plugins, and through one of them, faulty and degenerate models."""

import shutil

import pytest

FAULTS = {
    "nan": "the loss is nan",
    "infinite": "the loss is inf",
    "negative": "include -0.25",
    "sum": "sum to 1.125",
    "range": "place=13, outside its range",
    "stuck": "no feasible action",
}
# Going on is best, and gains 3/4 of a place at each of the 10 stages.
OPTIMUM = sum(12 - 0.75 * stage for stage in range(10))


def settings(**values):
    return [f"--set={key}={value}" for key, value in values.items()]


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_deep_in_the_model_ends_every_rank(hdmr, walk, method, fault):
    faulty = settings(fault=fault, fault_at=6)
    message = hdmr.refusal_on_every_rank("--model", walk, *faulty, *method)
    assert FAULTS[fault] in message and "stage 6, state {place=6" in message
    assert fault == "stuck" or "action {move=on}" in message


@pytest.mark.parametrize("fault", FAULTS)
def test_check_and_simulate_find_a_fault_by_playing(hdmr, walk, fault):
    faulty = ("--model", walk, *settings(fault=fault, fault_at=1))
    assert FAULTS[fault] in hdmr.refusal("check", *faulty)
    assert FAULTS[fault] in hdmr.refusal("simulate", *faulty, "--policy", "random")


def test_a_solve_that_fails_at_once_leaves_no_file(hdmr, walk):
    hdmr.refusal("--model", walk, "--method", "exact", *settings(fault="nan", fault_at=9))
    assert hdmr.files() == []


def test_another_exception_gives_status_1(hdmr, walk, method):
    faulty = settings(fault="exception", fault_at=6)
    assert "tripped" in hdmr.refusal("--model", walk, *faulty, *method, status=1, ranks=2)


@pytest.mark.parametrize(
    ("arguments", "total"),
    [
        (settings(fault="rounding"), OPTIMUM),
        (settings(scale=0), 0),
        (settings(success=1), sum(12 - stage for stage in range(10))),
        (settings(discount=0), 12),
        (["--horizon=1"], 12),
    ],
    ids=["rounding", "zero losses", "deterministic", "discount 0", "one stage"],
)
def test_degenerate_models_simply_work(hdmr, walk, method, arguments, total):
    hdmr.run("--model", walk, *arguments, *method)
    result = hdmr.json("simulate", "hdmr_adp.h5", "--exact", "--policy", "lookahead")
    assert (result["objective"], result["mean_total"]) == ("loss", pytest.approx(total))


def test_a_plugin_that_changed_is_refused(hdmr, walk):
    hdmr.run("--model", walk, "--method", "exact")
    for arguments in (["--restart"], ["simulate", "hdmr_adp.h5"]):
        message = hdmr.refusal(*arguments, env={"WALK_SCALE": "2"})
        assert "payoff is 12 in the file and 24 here" in message


def test_a_plugin_that_moved_can_be_named_again(hdmr, walk):
    shutil.copy(walk, hdmr.folder / "here.so")
    hdmr.run("--model", "here.so", "--method", "exact")
    (hdmr.folder / "here.so").unlink()
    assert str(hdmr.folder / "here.so") in hdmr.refusal("simulate", "hdmr_adp.h5")
    assert hdmr.json("inspect", "hdmr_adp.h5")["model"] == "walk"
    result = hdmr.json("simulate", "hdmr_adp.h5", "--exact", "--model", walk)
    assert result["mean_total"] == pytest.approx(OPTIMUM)


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("int unrelated;", "HDMR_ADP_PLUGIN"),
        ('extern "C" const int hdmr_adp_plugin[6] = {99};', "plugin version 99"),
        ('extern "C" const int hdmr_adp_plugin[6] = {1};', "incompatible"),
    ],
)
def test_other_libraries_are_refused(hdmr, compile_plugin, code, cause):
    source = hdmr.folder / "other.cpp"
    source.write_text(code)
    assert cause in hdmr.refusal("check", "--model", compile_plugin(source))


def test_a_file_that_is_no_library_is_refused(hdmr):
    (hdmr.folder / "a.so").write_text("text")
    assert "cannot load the plugin" in hdmr.refusal("check", "--model", "a.so")
