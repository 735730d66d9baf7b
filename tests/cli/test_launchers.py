"""Job scripts that call the program more than once, and launchers that do not join their tasks.

scripts/test_slurm.sh tries a real srun; here its variables stand in for it.
"""

import pytest

SOLVE = ("--method", "exact", "--horizon", 2)
SCRIPT = """set -e
    "$0" --version
    "$0" check --horizon 2
    "$0" --method exact --horizon 2 --force
    "$0" inspect hdmr_adp.h5
    "$0" act hdmr_adp.h5
"""
MARKS = ["hdmr_adp 1.", "random play", "Solved", "settings", '"action"']
SRUN = {"SLURM_NTASKS": "2", "SLURM_STEP_NUM_TASKS": "2", "SLURM_PROCID": "0"}


def test_one_rank_runs_any_commands_in_a_row(hdmr):
    script = SCRIPT + '"$0" --restart; "$0" simulate hdmr_adp.h5'
    output = hdmr.run(ranks=1, wrapper=["bash", "-c", script]).stdout
    assert output.count("Solved") == 2 and "total reward" in output


def test_several_ranks_run_one_solve_among_other_commands_and_print_once(hdmr):
    script = SCRIPT + '"$0" help solve'
    request = '{"stage": 0, "state": {}}\n'
    output = hdmr.run(ranks=3, wrapper=["bash", "-c", script], input=request).stdout
    assert [output.count(mark) for mark in [*MARKS, "Usage:"]] == [1] * 6
    assert "on 3 ranks" in output


@pytest.mark.parametrize(
    "arguments", [("check", "--model", "a.rddl"), ("inspect",), ("act", "--typo")]
)
def test_a_command_of_rank_0_fails_with_one_message(hdmr, arguments):
    hdmr.refusal(*arguments, ranks=3)


@pytest.mark.parametrize("arguments", [("slove",), ("--modle",)])
def test_a_mistyped_command_line_ends_every_rank(hdmr, arguments):
    assert "did you mean" in hdmr.refusal_on_every_rank(*arguments)


def test_srun_without_pmi_is_refused_by_its_first_task(hdmr):
    assert "--mpi=pmix" in hdmr.refusal(*SOLVE, env=SRUN)
    assert hdmr.run(*SOLVE, env=SRUN | {"SLURM_PROCID": "1"}, status=2).stderr == ""
    assert hdmr.files() == []


def test_tasks_without_pmi_may_each_check_a_model(hdmr):
    assert hdmr.json("check", "--horizon", 2, env=SRUN | {"SLURM_PROCID": "1"})["horizon"] == 2


def test_processes_that_mpi_does_not_join_are_refused(hdmr):
    # As under another MPI's mpiexec. Open MPI then starts alone, here without a daemon.
    foreign = {"PMI_RANK": "0", "PMI_SIZE": "2", "OMPI_MCA_ess_singleton_isolated": "1"}
    assert "MPI did not join them" in hdmr.refusal(*SOLVE, env=foreign)


@pytest.mark.parametrize(
    "environment",
    [
        {"SLURM_NTASKS": "4", "SLURM_PROCID": "0"},
        SRUN | {"SLURM_GTIDS": "0", "SLURM_STEP_TASKS_PER_NODE": "2"},
        SRUN | {"SLURM_PTY_PORT": "1"},
        SRUN | {"SLURM_STEP_NUM_TASKS": "1"},
    ],
    ids=["batch script", "submitted from a step", "interactive shell", "one task"],
)
def test_a_lone_process_in_a_larger_job_solves(hdmr, environment):
    assert hdmr.json(*SOLVE, env=environment)["ranks"] == 1


def test_mpirun_inside_a_step_of_slurm_joins_its_ranks(hdmr):
    assert hdmr.json(*SOLVE, env=SRUN, ranks=3)["ranks"] == 3
