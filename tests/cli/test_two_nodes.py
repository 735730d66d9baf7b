"""Two network namespaces stand for two nodes. Only the first sees the job's folder."""

import json
import os
import shutil
import signal
import subprocess

import pytest
from test_faults import FILE, start_slow_solve, uninterrupted_hash

ADDRESSES = ("10.0.0.1", "10.0.0.2")
# In place of ssh: it drops the host's address, and runs the rest on the second node.
AGENT = """#!/bin/sh
shift
exec ip netns exec {node} unshare --uts --mount sh -ec '
    hostname second; mount -t tmpfs empty "$0"; cd "$0"; eval "$*"' '{folder}' "$@"
"""


def ip(*words):
    return subprocess.run(["ip", *words], check=True, capture_output=True, text=True).stdout


@pytest.fixture
def nodes(hdmr):
    if os.geteuid() != 0 or not shutil.which("ip"):
        pytest.skip("making network namespaces needs root, and ip")
    names = []
    try:
        for end in "ab":
            name = f"hdmr_adp_{os.getpid()}_{end}"
            try:
                ip("netns", "add", name)
            except subprocess.CalledProcessError as error:
                pytest.skip(f"no network namespace can be made: {error.stderr}")
            names.append(name)
        ip("-n", names[0], "link", "add", "wire", "type", "veth", "peer", "wire", "netns", names[1])
        for name, address in zip(names, ADDRESSES, strict=True):
            ip("-n", name, "address", "add", f"{address}/24", "dev", "wire")
            ip("-n", name, "link", "set", "wire", "up")
            ip("-n", name, "link", "set", "lo", "up")
        yield names
    finally:
        hdmr.end_all()
        for name in names:
            ip("netns", "delete", name)


@pytest.fixture
def mpirun(hdmr, nodes, tmp_path_factory):
    """Starts one rank on the first node and two on the second."""
    agent = tmp_path_factory.mktemp("agent") / "agent"
    agent.write_text(AGENT.format(node=nodes[1], folder=hdmr.folder))
    agent.chmod(0o755)
    settings = {"plm_rsh_agent": agent, "btl": "self,tcp"}
    settings |= {"btl_tcp_if_include": "wire", "oob_tcp_if_include": "wire"}
    variables = [f"OMPI_MCA_{name}={value}" for name, value in settings.items()]
    ranks = ["--bind-to", "none", "--host", f"{ADDRESSES[0]}:1,{ADDRESSES[1]}:2", "-n", 3]
    return ["ip", "netns", "exec", nodes[0], "env", *variables, "mpirun", *ranks]


def bytes_received(node):
    (link,) = json.loads(ip("-n", node, "-json", "-statistics", "link", "show", "wire"))
    return link["stats64"]["rx"]["bytes"]


def test_a_model_and_a_config_on_rank_0_alone_solve_and_restart(hdmr, root, nodes, mpirun):
    shutil.copy(root / "examples" / "vending.rddl", hdmr.folder)
    (hdmr.folder / "job.ini").write_text("model = vending.rddl\nhorizon = 3\n")
    seen = hdmr.run(wrapper=[*mpirun, "sh", "-c", "echo $OMPI_COMM_WORLD_RANK $(ls)"]).stdout
    assert sorted(seen.splitlines()) == ["0 job.ini vending.rddl", "1", "2"]

    for sweeps in (1, 2):
        job = ("--config", "job.ini", "--restart", "--sweeps", sweeps)
        before = bytes_received(nodes[1])
        shared = hdmr.json(*job, wrapper=mpirun)
        assert (shared["ranks"], shared["sweeps"]) == (3, sweeps)
        assert bytes_received(nodes[1]) > before + (hdmr.folder / "vending.rddl").stat().st_size
        assert shared["policy_hash"] == hdmr.json(*job, "--output", "alone.h5")["policy_hash"]


def test_a_plugin_on_rank_0_alone_stops_and_restarts(hdmr, walk, mpirun):
    plugin = shutil.copy(walk, hdmr.folder)
    process = start_slow_solve(hdmr, plugin, wrapper=mpirun)
    process.send_signal(signal.SIGUSR1)
    assert process.wait(60) == 3, process.stderr.read()
    assert not hdmr.json("inspect", FILE)["complete"]
    assert hdmr.json("--restart", wrapper=mpirun)["policy_hash"] == uninterrupted_hash(hdmr, walk)
    played = hdmr.json("simulate", FILE, wrapper=mpirun)
    assert played["mean_total"] == hdmr.json("simulate", FILE)["mean_total"]
