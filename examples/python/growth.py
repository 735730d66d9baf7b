"""Stochastic growth, with real variables and no horizon: eat some output, and invest the rest.

With logarithmic utility the best share is known: 1 - ELASTICITY * DISCOUNT, whatever the output.
"""

import math

import numpy as np

import hdmr_adp as hd

ELASTICITY, DISCOUNT = 0.4, 0.95

m = hd.Model("growth", horizon=math.inf, discount=DISCOUNT)
output = m.state("output", dtype=float, low=0, initial=1)
eaten = m.action("eaten", dtype=float, low=0.01, high=0.99)
m.next(output, m.lognormal(0, 0.1) * ((1 - eaten) * output) ** ELASTICITY)
m.reward(np.log(eaten * output))

policy = hd.solve(m, time_limit=10)
print("best share: ", 1 - ELASTICITY * DISCOUNT)
print("the policy's:", policy.act({"output": [0.4, 0.6, 1.0]})["eaten"])
