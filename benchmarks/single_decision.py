"""The time from writing one state to `hdmr_adp act` to reading its action."""

import csv
import json
import os
import subprocess
import time
from collections.abc import Sequence
from pathlib import Path

from harness import LOCAL_MPI, UNSEEN_SEED, Bench, BenchmarkError, Json

MOST_DECISIONS = 200


def json_value(cell: str) -> object:
    try:
        return json.loads(cell)
    except json.JSONDecodeError:
        return cell  # a label


def visited_states(bench: Bench, policy: Path, options: Sequence[object]) -> list[Json]:
    """Requests for states that the policy visits, since the time depends on the state."""
    names = bench.run("inspect", policy)["states"]
    trace = policy.with_suffix(".csv")
    bench.run("simulate", policy, *options, "--seed", UNSEEN_SEED, "--trace", trace)
    with trace.open(newline="") as file:
        # A row of terminal values has no action.
        steps = [step for step in csv.DictReader(file) if all(step.values())]
    trace.unlink()
    return [
        {"stage": int(step["stage"]), "state": {name: json_value(step[name]) for name in names}}
        for step in steps[:: 1 + len(steps) // MOST_DECISIONS]
    ]


def seconds_per_request(
    bench: Bench, policy: Path, options: Sequence[str], requests: Sequence[Json]
) -> float:
    with subprocess.Popen(
        [str(bench.program), "act", str(policy), *options],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=LOCAL_MPI | os.environ,
    ) as act:

        def ask(request: Json) -> float:
            assert act.stdin and act.stdout
            line = json.dumps(request).encode() + b"\n"
            start = time.perf_counter()
            act.stdin.write(line)
            act.stdin.flush()
            reply = act.stdout.readline()
            seconds = time.perf_counter() - start
            answer = json.loads(reply or b'{"error": "it has ended"}')
            if "error" not in answer:
                return seconds
            # A trace does not tell the label "1" from the number, but the refusal names it.
            for name, value in request["state"].items():
                if f"'{name}'" in answer["error"] and not isinstance(value, str):
                    request["state"][name] = json.dumps(value)
                    return ask(request)
            raise BenchmarkError(f"act gave no action: {answer['error']}")

        ask(requests[0])  # waits for the program to start
        return sum(ask(request) for request in requests) / len(requests)
