"""Lost sales with a lead time, as a black-box simulator with no horizon.

At a penalty of 4 and a lead time of 4, the least cost per period is 4.729. To use several ranks:
mpirun -n 2 python lost_sales.py --mpi
"""

import argparse
import math
from typing import Any

import numpy as np

import hdmr_adp as hd


class LostSales(hd.Simulator):
    def __init__(self, lead_time: int = 4, penalty: float = 4.0, mean_demand: float = 5.0) -> None:
        super().__init__("lost_sales", horizon=math.inf, objective="loss")
        self.penalty, self.mean_demand, self.room = penalty, mean_demand, 40
        self.state("stock", dtype=int, low=0, high=self.room)
        self.state("due", shape=lead_time - 1, dtype=int, low=0, high=12)
        self.action("order", dtype=int, low=0, high=12)

    def step(self, state: Any, action: Any, rng: hd.Generator) -> tuple[dict[str, Any], Any]:
        stock, due = state["stock"], state["due"]
        demand = rng.poisson(self.mean_demand, size=len(stock))
        left = np.maximum(stock - demand, 0)
        following = {
            "stock": np.minimum(left + due[:, 0], self.room),
            "due": np.column_stack([due[:, 1:], action["order"]]),
        }
        return following, left + self.penalty * np.maximum(demand - stock, 0)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--mpi", action="store_true", help="share the work by mpi4py")
    options = parser.parse_args()
    comm = None
    if options.mpi:
        from mpi4py import MPI

        comm = MPI.COMM_WORLD
    policy = hd.solve(LostSales(), time_limit=options.time_limit, comm=comm)
    result = policy.simulate(steps=20_000, episodes=64, comm=comm)
    if comm is None or comm.rank == 0:
        print(f"cost per period: {result.mean_per_step:.3f} +- {result.ci95_per_step:.3f}")
