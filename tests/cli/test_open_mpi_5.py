"""The same program under Open MPI 5, whose library has the ABI of version 4."""

import signal
import subprocess

import pytest
from test_faults import FILE, start_slow_solve, uninterrupted_hash

# This mpirun refuses to keep to loopback unless that is all there is.
OWN_NETWORK = ["unshare", "--net", "--map-root-user"]
OWN_NETWORK += ["sh", "-c", 'PATH=$PATH:/usr/sbin ip link set lo up && exec "$@"', "sh"]


@pytest.fixture
def mpirun_5(installed):
    prefix = installed("openmpi5")
    if subprocess.run([*OWN_NETWORK, "true"], capture_output=True).returncode != 0:
        pytest.skip("it needs a network namespace of its own, and ip")
    environment = ["env", "-u", "OMPI_MCA_oob_tcp_if_include", "-u", "OMPI_MCA_plm_rsh_agent"]
    environment += ["OMPI_MCA_btl=self,sm", "PRTE_MCA_plm_ssh_agent=false"]
    environment += [f"LD_LIBRARY_PATH={prefix}/lib"]
    mpirun = [prefix / "bin" / "mpirun", "--oversubscribe", "--bind-to", "none"]
    return lambda ranks: [*OWN_NETWORK, *environment, *mpirun, "-n", ranks]


def test_the_program_loads_its_library(hdmr, mpirun_5):
    assert "openmpi5/lib/libmpi.so.40" in hdmr.run(wrapper=[*mpirun_5(1), "ldd"]).stdout


@pytest.mark.parametrize(
    ("number", "status"), [(signal.SIGUSR1, 3), (signal.SIGTERM, 1), (signal.SIGINT, 1)]
)
def test_a_solve_restarts_after_a_signal_to_mpirun(hdmr, walk, mpirun_5, number, status):
    process = start_slow_solve(hdmr, walk, wrapper=mpirun_5(2))
    process.send_signal(number)
    errors = process.communicate(timeout=60)[1]
    assert process.returncode == status, errors
    # After the other two, the ranks may be killed before they have saved.
    assert number != signal.SIGUSR1 or "the checkpoint is saved" in errors
    assert not hdmr.json("inspect", FILE)["complete"]
    restarted = hdmr.json("--restart", wrapper=mpirun_5(3))
    assert (restarted["ranks"], hdmr.files()) == (3, [FILE])
    assert restarted["policy_hash"] == uninterrupted_hash(hdmr, walk)


def test_bad_input_gives_one_message_and_status_2(hdmr, mpirun_5):
    for command in ("solve", "check"):
        assert "a.rddl" in hdmr.refusal(command, "--model", "a.rddl", wrapper=mpirun_5(2))


def test_several_ranks_may_start_mpi_twice(hdmr, mpirun_5):
    script = f'"$0" --method exact --horizon 2 && "$0" simulate {FILE}'
    output = hdmr.run(wrapper=[*mpirun_5(2), "sh", "-c", script]).stdout
    assert "on 2 ranks" in output and output.count("total reward") == 1
