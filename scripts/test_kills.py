#!/usr/bin/env python3
"""Kills solves with SIGKILL at random moments, and checks that each restart ends with the
policy_hash of an uninterrupted solve. Methods take turns, and every start has a random rank count.
"""

import argparse
import contextlib
import json
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

SOLVES = {
    "hdmr": "--model lost-sales --horizon 10 --sweeps 4",
    "paper": "--model bandit --horizon 9 --phi 1",
    "exact": "--model lost-sales --set penalty=19 --horizon 100",
}
RANK_COUNTS = [1, 2, 3, 5]
PATIENCE_SECONDS = 600
MPIRUN = (
    "mpirun --allow-run-as-root --oversubscribe --bind-to none --mca pml ob1 --mca btl self,vader"
    " --mca oob_tcp_if_include lo --mca plm_rsh_agent false --mca mpi_yield_when_idle 1"
)


class Solve:
    """One start of the program, in a session of its own so that its processes can be found."""

    def __init__(self, program: Path, method: str, ranks: int, output: Path) -> None:
        self.log = output.with_name("log")
        # A killed Open MPI leaves its files behind, so they go where they will be removed.
        folder = str(output.parent)
        environment = os.environ | {
            "TMPDIR": folder,
            "OMPI_MCA_btl_vader_backing_directory": folder,
        }
        command = [*MPIRUN.split(), "-n", str(ranks), str(program), "solve", "--method", method]
        command += [*SOLVES[method].split(), "--checkpoint-interval", "0.05"]
        command += ["--output", str(output), "--restart", "--json"]
        with self.log.open("w") as log:
            self.launcher = subprocess.Popen(
                command,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=log,
                start_new_session=True,
            )

    def processes(self) -> list[int]:
        found = []
        for stat in Path("/proc").glob("[0-9]*/stat"):
            with contextlib.suppress(OSError):
                state, _, _, session = stat.read_text().rpartition(")")[2].split()[:4]
                if int(session) == self.launcher.pid and state != "Z":
                    found.append(int(stat.parent.name))
        return found

    def ends_within(self, seconds: float) -> bool:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.launcher.wait(seconds)
        return self.launcher.returncode is not None

    def kill(self) -> None:
        while processes := self.processes():
            for process in processes:
                with contextlib.suppress(ProcessLookupError):
                    os.kill(process, signal.SIGKILL)
        self.launcher.communicate()

    def policy_hash(self) -> str:
        if not self.ends_within(PATIENCE_SECONDS):
            self.kill()
            sys.exit(f"A solve hangs:\n{self.log.read_text()}")
        if self.launcher.returncode != 0:
            sys.exit(f"A solve ended with {self.launcher.returncode}:\n{self.log.read_text()}")
        return str(json.loads(self.launcher.communicate()[0])["policy_hash"])


@dataclass
class Method:
    name: str
    policy_hash: str
    seconds: float
    kills: int = 0
    kills_after_progress: int = 0


def stages_done(program: Path, output: Path) -> int:
    report = subprocess.run([program, "inspect", output, "--json"], capture_output=True)
    return int(json.loads(report.stdout)["stages_done"]) if report.returncode == 0 else 0


def solve_uninterrupted(program: Path, name: str) -> Method:
    with tempfile.TemporaryDirectory() as folder:
        start = time.monotonic()
        policy_hash = Solve(program, name, 2, Path(folder, "policy.h5")).policy_hash()
        return Method(name, policy_hash, time.monotonic() - start)


def kill_and_restart(program: Path, method: Method, kills: int, chance: random.Random) -> None:
    """Kills one solve up to `kills` times, then lets it finish."""
    story: list[str] = []
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "policy.h5")
        while True:
            ranks = chance.choice(RANK_COUNTS)
            moment = chance.uniform(0, method.seconds)
            solve = Solve(program, method.name, ranks, output)
            if len(story) == kills or solve.ends_within(moment):
                break
            solve.kill()
            method.kills += 1
            method.kills_after_progress += stages_done(program, output) > 0
            story.append(f"{ranks} ranks killed at {moment:.2f} s")
        policy_hash = solve.policy_hash()
    print(
        f"{method.name}: {', '.join([*story, f'{ranks} ranks end with {policy_hash}'])}", flush=True
    )
    if policy_hash != method.policy_hash:
        sys.exit(f"An uninterrupted solve ends with {method.policy_hash}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="such as build/hdmr_adp")
    parser.add_argument("--kills", type=int, default=100, help="default: %(default)s")
    parser.add_argument("--seed", type=int, default=random.randrange(10**6), help="default: random")
    arguments = parser.parse_args()
    print(f"seed {arguments.seed}", flush=True)
    chance = random.Random(arguments.seed)
    program = arguments.program.resolve()

    methods = [solve_uninterrupted(program, name) for name in SOLVES]
    while (left := arguments.kills - sum(method.kills for method in methods)) > 0:
        method = min(methods, key=lambda method: method.kills)
        kill_and_restart(program, method, min(left, chance.randint(1, 2)), chance)
    for method in methods:
        print(
            f"{method.name}: {method.kills} kills, {method.kills_after_progress} of them with "
            "stages saved; every restart ended with the right hash"
        )


if __name__ == "__main__":
    main()
