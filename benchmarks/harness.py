"""What the benchmark commands share: running the programs, keeping results, printing tables."""

import argparse
import json
import os
import re
import subprocess
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Json = dict[str, Any]

ROOT = Path(__file__).resolve().parent.parent
# The solver draws its episodes from streams of its own seed, never from this one's.
UNSEEN_SEED = 987654321
# Open MPI on this machine alone, as any user. The caller's own settings win.
LOCAL_MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_btl_vader_single_copy_mechanism": "none",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OMPI_MCA_plm_rsh_agent": "false",
    "OPENBLAS_NUM_THREADS": "1",
}


class BenchmarkError(Exception):
    """One measurement failed; the others can go on."""


def run_json(command: Sequence[object]) -> Json:
    words = [str(word) for word in command]
    try:
        done = subprocess.run(
            words,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            env=LOCAL_MPI | os.environ,
        )
    except OSError as error:
        raise BenchmarkError(f"cannot run {words[0]}: {error.strerror}") from error
    if done.returncode != 0:
        last_lines = "\n".join(done.stderr.strip().splitlines()[-12:])
        raise BenchmarkError(f"exit status {done.returncode} from {' '.join(words)}\n{last_lines}")
    result: Json = json.loads(done.stdout)
    return result


@dataclass(frozen=True)
class Bench:
    """The built programs, the cases folder and the folder that keeps the results."""

    build: Path
    cases: Path
    results: Path

    @property
    def program(self) -> Path:
        return self.build / "hdmr_adp"

    def run(self, *arguments: object, ranks: int = 1) -> Json:
        launcher = ["mpirun", "-n", ranks] if ranks > 1 else []
        return run_json([*launcher, self.program, *arguments, "--json"])

    def solve(self, output: Path, *arguments: object, ranks: int = 1) -> Json:
        return self.run("solve", *arguments, "--output", output, "--force", ranks=ranks)

    def simulate(self, *subject: object, seconds: float, ranks: int = 1) -> Json:
        """Plays as many episodes as a pilot run says will fit in about `seconds`."""
        pilot_episodes = 128

        def play(episodes: int) -> Json:
            counts = ("--episodes", episodes, "--seed", UNSEEN_SEED)
            return self.run("simulate", *subject, *counts, ranks=ranks)

        pilot = play(pilot_episodes)
        episodes = min(int(pilot_episodes * seconds / pilot["seconds"]), 200_000)
        return play(episodes) if episodes > pilot_episodes else pilot

    def benchmark(self, name: str, *arguments: object) -> Json:
        program = self.build / f"benchmark_{name}"
        if not program.exists():
            raise BenchmarkError(f"{program} is missing; build with -DHDMR_ADP_BENCHMARKS=ON")
        return run_json([program, *arguments])

    def rddl(self, domain: str, instance: int) -> tuple[str, ...]:
        folder = self.cases / "rddl" / domain
        return (
            "--model",
            f"{folder}/domain.rddl",
            "--instance",
            f"{folder}/instance{instance}.rddl",
        )

    def load(self, name: str) -> Json | None:
        path = self.results / f"{name}.json"
        return json.loads(path.read_text()) if path.exists() else None

    def save(self, name: str, result: Json) -> None:
        draft = self.results / f"{name}.json.part"
        draft.write_text(json.dumps(result, indent=1) + "\n")
        draft.replace(self.results / f"{name}.json")


def argument_parser(description: str | None, name: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    build = Path(os.environ.get("HDMR_ADP_BUILD_DIR", ROOT / "build"))
    add = parser.add_argument
    add("cases", type=Path, help="the cases folder, with rddl/ and pairwise/ in it")
    add("--build", type=Path, default=build, help="a build with -DHDMR_ADP_BENCHMARKS=ON")
    add("--results", type=Path, help=f"keeps one JSON file a row (default: BUILD/{name})")
    add("--only", type=pattern, metavar="PATTERN", help="run the rows whose names match this regex")
    add("--resume", action="store_true", help="skip the rows that already have a result")
    add("--table", action="store_true", help="run nothing; print the results so far")
    parser.set_defaults(results_name=name)
    return parser


def pattern(text: str) -> re.Pattern[str]:
    try:
        return re.compile(text)
    except re.error as error:
        raise argparse.ArgumentTypeError(f"{text!r} is no regular expression: {error}") from error


def open_bench(options: argparse.Namespace) -> Bench:
    results = options.results or options.build / options.results_name
    bench = Bench(options.build.resolve(), options.cases.resolve(), results.resolve())
    if not (bench.cases / "rddl").is_dir():
        sys.exit(f"{options.cases} is not the cases folder: it has no rddl/")
    if not bench.program.exists() and not options.table:
        sys.exit(f"{bench.program} is missing; build first, or give --build")
    bench.results.mkdir(parents=True, exist_ok=True)
    return bench


def measure_rows(
    bench: Bench, rows: Mapping[str, Callable[[], Json]], options: argparse.Namespace
) -> dict[str, Json]:
    """Runs the chosen rows, then returns every result in the folder. A failure has an "error"."""
    chosen = [name for name in rows if options.only is None or options.only.search(name)]
    if not chosen:
        sys.exit(f"--only matches none of: {', '.join(rows)}")
    for number, name in enumerate([] if options.table else chosen, start=1):
        earlier = bench.load(name)
        if options.resume and earlier is not None and "error" not in earlier:
            continue
        print(f"[{number}/{len(chosen)}] {name}", file=sys.stderr, flush=True)
        try:
            bench.save(name, rows[name]())
        except BenchmarkError as error:
            print(error, file=sys.stderr)
            bench.save(name, {"error": str(error)})
    return {name: result for name in rows if (result := bench.load(name)) is not None}


def exit_status(results: Mapping[str, Json]) -> int:
    """A missed target is a finding; only a measurement that could not be made is a failure."""
    return int(any("error" in result for result in results.values()))


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(str(cell) for cell in line) + " |" for line in lines)


def verdict(met: bool) -> str:
    return "yes" if met else "**no**"


def duration(seconds: float) -> str:
    for unit, name in ((1.0, "s"), (1e-3, "ms")):
        if seconds >= 0.9995 * unit:
            return f"{seconds / unit:.{3 if seconds < 999 else 6}g} {name}"
    return f"{seconds * 1e6:.3g} µs"


def estimate(mean: float, ci95: float) -> str:
    """The mean, to about the digits that its 95% interval leaves meaningful."""
    if ci95 < 1e-9:
        return f"{mean:.6g}"
    decimals = next((count for count in range(6) if ci95 * 10**count >= 3), 6)
    return f"{mean:.{decimals}f} ± {ci95:.{decimals}f}"
