"""Network revenue management: one request a period, for a product that uses one or two legs.

It reads a hub-and-spoke instance in Topaloglu's format, such as rm_200_4_1.0_4.0.txt.
"""

import argparse
import re
from pathlib import Path
from typing import Any

import numpy as np

import hdmr_adp as hd


def airline(seats: Any, fare: Any, uses: Any, chance: Any) -> hd.Model:
    """By leg; by product; by product and leg; and by period and product."""
    periods, products = chance.shape
    # Each step answers one request and draws the next, so the first step has none to answer.
    m = hd.Model("airline", horizon=periods + 1)
    sold = m.state("sold", shape=len(seats), dtype=int, low=0, high=seats)
    request = m.state("request", dtype=int, low=0, high=products - 1, ordered=False)
    accept = m.action("accept", dtype=bool)
    needs = m.constant(uses)[request]
    sale = accept & (m.stage > 0) & (~needs | (sold < seats)).all()
    m.next(sold, sold + (sale & needs))
    m.next(request, m.choice(products, p=m.constant(chance)[np.minimum(m.stage, periods - 1)]))
    m.reward(sale * m.constant(fare)[request])
    return m


def read_instance(path: Path) -> tuple[Any, Any, Any, Any]:
    text = re.sub(r"#.*|\[.*?\]", "", path.read_text())
    lines = [[float(word) for word in line.split()] for line in text.splitlines() if line.strip()]
    leg_count = int(lines[1][0])
    legs, product_count = np.array(lines[2 : 2 + leg_count]), int(lines[2 + leg_count][0])
    products = np.array(lines[3 + leg_count :][:product_count])
    chance = np.array(lines[3 + leg_count + product_count :])[:, 1:]
    # Every itinerary passes the hub, which is city 0.
    leaves, arrives = (products[:, [end]] == legs[:, end] for end in (0, 1))
    uses = (leaves & (legs[:, 1] == 0)) | (arrives & (legs[:, 0] == 0))
    return legs[:, 2].astype(int), products[:, 3], uses, chance


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", type=Path)
    parser.add_argument("--time-limit", type=float, default=60)
    options = parser.parse_args()
    policy = hd.solve(airline(*read_instance(options.instance)), time_limit=options.time_limit)
    result = policy.simulate(episodes=10_000)
    print(f"revenue: {result.mean_total:.0f} +- {result.ci95:.0f}")
