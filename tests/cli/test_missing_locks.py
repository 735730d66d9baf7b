"""Two jobs on a file system that grants the lock to both."""

import os
import signal
from pathlib import Path

import pytest
from test_faults import FILE, start_slow_solve, uninterrupted_hash

QUICK = ("--method", "exact", "--horizon", 2)


@pytest.fixture(scope="module")
def no_locks(compile_plugin):
    library = compile_plugin(Path(__file__).with_name("local_locks.cpp"))
    sanitizer = os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0"
    return {"LD_PRELOAD": str(library), "ASAN_OPTIONS": sanitizer}


@pytest.fixture(scope="module")
def local_locks(no_locks, tmp_path_factory):
    mounts = tmp_path_factory.mktemp("mounts") / "mountinfo"
    mounts.write_text("20 1 0:20 / / rw - lustre mds@tcp:/scratch rw,localflock\n")
    return no_locks | {"MOCK_MOUNTS": str(mounts)}


def test_the_warning_comes_before_the_work(hdmr, walk, local_locks):
    process = start_slow_solve(hdmr, walk, env=local_locks)
    process.kill()
    assert "mounted with 'localflock'" in process.stderr.readline()


def test_the_warning_comes_once_and_is_in_the_json(hdmr, no_locks):
    result = hdmr.run(*QUICK, "--json", env=no_locks, ranks=2)
    assert result.stderr.count("has no locks") == result.stdout.count("has no locks") == 1


def test_the_job_that_finds_its_file_replaced_stops_and_loses_nothing(hdmr, walk, local_locks):
    first = start_slow_solve(hdmr, walk, env=local_locks)
    first.send_signal(signal.SIGSTOP)
    second = hdmr.json(*QUICK, "--force", env=local_locks)
    first.send_signal(signal.SIGCONT)
    assert first.wait(60) == 1
    message = first.stderr.readlines()[-1]
    assert f"another job has replaced '{FILE}'" in message and "last saved" not in message
    kept = Path(message.split()[-1])
    assert hdmr.files() == [FILE, kept.name]
    assert hdmr.json("inspect", FILE)["policy_hash"] == second["policy_hash"]
    assert hdmr.json("--restart", "--output", kept)["policy_hash"] == uninterrupted_hash(hdmr, walk)


def test_a_part_that_may_be_in_use_stays_until_it_is_old(hdmr, local_locks):
    fresh, old = (hdmr.folder / f"{FILE}.{tag}.part" for tag in ("0000000a", "0000000b"))
    fresh.touch()
    old.touch()
    os.utime(old, (0, 0))
    hdmr.run(*QUICK, env=local_locks)
    assert hdmr.files() == [FILE, fresh.name]
