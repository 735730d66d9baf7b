"""Under mpirun, with mpi4py."""

from pathlib import Path

import pytest

PRELUDE = f"""
import os, signal, sys, warnings
sys.path.insert(0, {str(Path(__file__).parent)!r})
warnings.simplefilter("ignore")
import hdmr_adp as hd
from conftest import small_shop
from test_reals import Regulator
from test_simulator import Shop
from mpi4py import MPI
comm = MPI.COMM_WORLD
"""


def test_importing_and_solving_alone_do_not_start_mpi(python):
    code = PRELUDE.partition("from mpi4py")[0] + (
        "hd.solve(small_shop(), method='exact')\n"
        "import ctypes\n"
        "started = ctypes.c_int()\n"
        "ctypes.CDLL('libmpi.so.40').MPI_Initialized(ctypes.byref(started))\n"
        "print(started.value, 'mpi4py' in sys.modules)"
    )
    assert python(code).stdout == "0 False\n"


def test_one_and_two_ranks_give_the_same_bits_for_both_kinds_of_model(python):
    code = PRELUDE + (
        "models = small_shop(), Shop(), Regulator()\n"
        "policies = [hd.solve(m, sweeps=1, comm=comm) for m in models]\n"
        "found = [(p.policy_hash, p.simulate(90, comm=comm).mean_total) for p in policies]\n"
        "assert comm.allgather(found) == [found] * comm.size\n"
        "if comm.rank == 0: print(found, policies[1].simulate(90).mean_total)"
    )
    one, two = python(code, ranks=1), python(code, ranks=2)
    assert (one.returncode, two.returncode) == (0, 0), one.stderr + two.stderr
    assert one.stdout == two.stdout != ""


FAILING = """
class Failing(Shop):
    def step(self, state, action, rng, stage):
        if comm.rank == 1 and {when}:
            {failure}
        return super().step(state, action, rng, stage)
try:
    hd.solve(Failing(), sweeps=1000, comm=comm)
except BaseException as error:
    open(f"rank{{comm.rank}}", "w").write(f"{{type(error).__name__}}: {{error}}")
"""


@pytest.mark.parametrize("when", ["True", "len(state['stock']) > 1000", "stage == 3"])
def test_an_exception_on_one_rank_ends_all(python, when):
    run = python(PRELUDE + FAILING.format(when=when, failure="raise KeyError('lost')"), ranks=2)
    assert run.returncode == 0, run.stderr
    assert Path("rank1").read_text() == "KeyError: 'lost'"
    assert "KeyError: 'lost'" in Path("rank0").read_text()
    assert "in step" in Path("rank0").read_text()


def test_ctrl_c_on_one_rank_stops_all(python):
    failure = "os.kill(os.getpid(), signal.SIGINT)"
    heeds = "import signal\nsignal.signal(signal.SIGINT, signal.default_int_handler)\n"
    failing = FAILING.format(when="len(state['stock']) > 1000", failure=failure)
    python(heeds + PRELUDE + failing, ranks=2)
    assert all(
        Path(f"rank{r}").read_text().startswith("KeyboardInterrupt: the check") for r in "01"
    )


def test_ranks_with_different_models_are_refused(python):
    code = (
        PRELUDE + "hd.solve(small_shop(['reward', 'loss'][comm.rank]), seed=comm.rank, comm=comm)"
    )
    assert "the ranks differ" in python(code, ranks=2).stderr
