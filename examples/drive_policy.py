#!/usr/bin/env python3
"""Runs a shop from your own loop, asking `hdmr_adp act` what to order each day.

hdmr_adp --model lost-sales --set lead_time=2 --time-limit 10 --output shop.h5
python3 examples/drive_policy.py shop.h5 [PATH_TO_HDMR_ADP]
"""

import json
import subprocess
import sys

# Here your own data or simulator takes over.
DEMANDS = [4, 7, 5, 3, 6, 9, 2, 5, 5, 6]


def ask(policy: subprocess.Popen[str], stage: int, state: dict[str, int]) -> dict[str, int]:
    assert policy.stdin and policy.stdout
    print(json.dumps({"stage": stage, "state": state}), file=policy.stdin, flush=True)
    line = policy.stdout.readline()
    if not line:
        sys.exit("hdmr_adp act has ended")
    reply = json.loads(line)
    if "error" in reply:
        sys.exit(reply["error"])
    return dict(reply["action"])


def main(policy_file: str, program: str = "hdmr_adp") -> None:
    command = [program, "act", policy_file]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as act:
        stock, due = 0, 0
        for day, demand in enumerate(DEMANDS):
            order = ask(act, day, {"stock": stock, "due(1)": due})["order"]
            print(f"day {day}: stock {stock}, due {due}, order {order}, demand {demand}")
            stock, due = max(stock - demand, 0) + due, order


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(*sys.argv[1:])
