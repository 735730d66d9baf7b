"""Signals, kills, locks, full disks and damaged files."""

import os
import pty
import re
import resource
import signal
import time

import h5py
import pytest

# The walk then takes long but uses no processor time.
SLOW = {"WALK_PAUSE_MICROSECONDS": "1000"}
LONG = ("--horizon", 60)
FILE = "hdmr_adp.h5"


def start_slow_solve(hdmr, walk, method=("--method", "exact"), env=None, **options):
    process = hdmr.start("--model", walk, *LONG, *method, env=SLOW | (env or {}), **options)
    hdmr.wait_for(FILE, process)
    return process


def uninterrupted_hash(hdmr, walk, method=("--method", "exact")):
    return hdmr.json("--model", walk, *LONG, *method, "--output", "whole.h5")["policy_hash"]


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT, signal.SIGUSR1])
def test_a_signal_saves_and_gives_status_3(hdmr, walk, number):
    process = start_slow_solve(hdmr, walk)
    process.send_signal(number)
    assert process.wait(60) == 3
    assert "--restart" in process.stderr.read()
    assert "unfinished" in hdmr.refusal("simulate", FILE)
    assert hdmr.json("--restart")["policy_hash"] == uninterrupted_hash(hdmr, walk)


def test_mpirun_passes_on_sigusr1_and_status_3(hdmr, walk):
    process = start_slow_solve(hdmr, walk, ranks=2)
    process.send_signal(signal.SIGUSR1)
    assert process.wait(60) == 3
    assert not hdmr.json("inspect", FILE)["complete"]


def test_a_signal_to_one_rank_stops_all(hdmr, walk):
    note_pid = 'echo $$ > pid$OMPI_COMM_WORLD_RANK; exec "$@"'
    process = start_slow_solve(hdmr, walk, ranks=2, wrapper=["sh", "-c", note_pid, "sh"])
    os.kill(int((hdmr.folder / "pid1").read_text()), signal.SIGTERM)
    assert process.wait(60) == 3
    assert hdmr.json("--restart")["policy_hash"] == uninterrupted_hash(hdmr, walk)


def test_a_killed_job_restarts_on_other_ranks_and_leaves_nothing(hdmr, walk, method):
    process = start_slow_solve(hdmr, walk, (*method, "--checkpoint-interval", 0))
    time.sleep(0.4)
    process.kill()
    assert process.wait() == -signal.SIGKILL
    restarted = hdmr.json("--restart", ranks=3)
    assert hdmr.files() == [FILE]
    assert restarted["policy_hash"] == uninterrupted_hash(hdmr, walk, method)


def test_a_second_job_is_refused_but_readers_are_not(hdmr, walk):
    process = start_slow_solve(hdmr, walk)
    process.send_signal(signal.SIGSTOP)
    for flag in ("--restart", "--force"):
        assert "another job" in hdmr.refusal(flag)
    assert not hdmr.json("inspect", FILE)["complete"]
    with h5py.File(hdmr.folder / FILE) as file:
        assert file["model/name"][()] == b"walk"
    process.kill()


def test_a_full_disk_keeps_the_last_good_checkpoint(hdmr):
    solve = ("--method", "exact", "--set", "arms=2", "--horizon", 30, "--checkpoint-interval", 0)
    whole = hdmr.json(*solve, "--output", "whole.h5")
    room = (hdmr.folder / "whole.h5").stat().st_size - 2000

    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    message = hdmr.refusal(*solve, status=1, preexec_fn=limit_file_size)
    assert f"cannot write '{FILE}'" in message and "as it was last saved" in message
    assert hdmr.files() == [FILE, "whole.h5"]
    assert hdmr.json("inspect", FILE)["stages_done"] > 0
    assert hdmr.json("--restart")["policy_hash"] == whole["policy_hash"]


@pytest.mark.parametrize(
    ("output", "cause"), [("absent/a.h5", "folder does not exist"), (".", "it is a folder")]
)
def test_a_bad_output_path_is_reported_before_the_model_is_read(hdmr, output, cause):
    assert cause in hdmr.refusal_on_every_rank("--model", "absent.rddl", "--output", output)


def test_an_unwritable_folder_is_reported_before_the_model_is_read(hdmr):
    (hdmr.folder / "closed").mkdir(mode=0o555)
    # Root may write anywhere, so the program runs without that privilege.
    wrapper = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    message = hdmr.refusal("--model", "absent.rddl", "--output", "closed/a.h5", wrapper=wrapper)
    assert "cannot write 'closed/a.h5': Permission denied" in message


def truncate(path):
    path.write_bytes(path.read_bytes()[:5000])


def damage_structure(path):
    contents = bytearray(path.read_bytes())
    contents[contents.rindex(b"OHDR") + 12] ^= 0xFF
    path.write_bytes(contents)


def damage_value(path):
    with h5py.File(path, "r+") as file:
        file["summary/predicted_total"][()] = 9.0


def make_foreign(path):
    with h5py.File(path, "w") as file:
        file["temperatures"] = [1.0, 2.0]


def make_newer(path):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] += 1


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (truncate, "is truncated"),
        (damage_structure, "is damaged"),
        (damage_value, "checksum"),
        (make_foreign, "not a policy file"),
        (make_newer, "use a newer hdmr_adp"),
        (lambda path: path.write_text("a,b\n"), "not in HDF5 format"),
        (lambda path: path.write_text(""), "is empty"),
    ],
)
def test_a_spoilt_file_is_refused_and_left_as_it_is(hdmr, spoil, cause):
    hdmr.run("--method", "exact", "--horizon", 2)
    spoil(hdmr.folder / FILE)
    spoilt = (hdmr.folder / FILE).read_bytes()
    for command in ("simulate", "act", "inspect"):
        assert cause in hdmr.refusal(command, FILE)
    assert cause in hdmr.refusal_on_every_rank("--restart", ranks=2)
    assert (hdmr.folder / FILE).read_bytes() == spoilt


def test_an_attribute_of_the_users_own_does_no_harm(hdmr):
    solved = hdmr.json("--method", "exact", "--horizon", 2)
    with h5py.File(hdmr.folder / FILE, "r+") as file:
        file.attrs["note"] = "for the report"
    assert hdmr.json("inspect", FILE)["policy_hash"] == solved["policy_hash"]


def test_a_log_gets_plain_progress_lines(hdmr, walk):
    process = start_slow_solve(hdmr, walk)
    line = process.stderr.readline()
    assert re.match(r" *\d+% after [\d.]+ s(, about .* left)?: \w", line)


def test_a_terminal_gets_a_progress_bar(hdmr, walk):
    screen, terminal = pty.openpty()
    start_slow_solve(hdmr, walk, env={"TERM": "xterm"}, stderr=terminal)
    os.close(terminal)
    shown = os.read(screen, 1000)
    os.close(screen)
    assert shown.startswith(b"\r\033[K[") and b"%" in shown
