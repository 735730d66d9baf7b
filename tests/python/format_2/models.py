"""The models whose policies release 1.1 wrote to this folder. Never write those anew."""

import numpy as np

import hdmr_adp as hd


def depot():
    m = hd.Model("depot", horizon=5)
    level = m.state("level", shape=2, dtype=int, low=0, high=5, initial=[2, 1])
    mode = m.state("mode", dtype=int, low=0, high=2, ordered=False)
    order = m.action("order", shape=2, dtype=int, low=0, high=2)
    shelf = np.minimum(level + order, 4)
    sold = np.minimum(shelf, m.poisson(m.constant([0.5, 1.0, 2.0])[mode], size=2))
    m.next(level, shelf - sold)
    m.next(mode, m.choice(3, p=m.constant(np.eye(3) * 0.4 + 0.2)[mode]))
    m.loss(order.sum() * (1 + 0.1 * m.stage) - 3 * sold.sum())
    return m


def tank():
    m = hd.Model("tank", horizon=4)
    water = m.state("water", low=0, high=10.1, initial=3.3)
    use = m.action("use", low=0, high=4)
    m.require(use <= water)
    m.next(water, np.minimum(water - use + m.gamma(2.0, 0.7), 10.1))
    m.reward(np.sqrt(use))
    return m


class Drift(hd.Simulator):
    def __init__(self):
        super().__init__("drift", 3, objective="loss")
        self.state("x", low=-20.1, high=20.1, initial=1.1)
        self.action("push", low=-3, high=3)

    def step(self, state, action, rng):
        noise = rng.normal(0, 0.3) + rng.gamma(2, 0.1) - rng.beta(2, 8) + 0.1 * rng.standard_t(9)
        noise += (rng.poisson(900) - 900) / 300 + rng.negative_binomial(2, 0.8) / 10
        x = np.clip(state["x"] + action["push"] + noise, -20, 20)
        return {"x": x}, x**2 + action["push"] ** 2
