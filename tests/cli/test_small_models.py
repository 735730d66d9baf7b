"""The default method against plain dynamic programming, on small random models."""

import functools
import itertools
import json
import random
from dataclasses import dataclass

import pytest

ACTIONS = list(itertools.product(range(3), (False, True)))


@dataclass(frozen=True)
class Workshop:
    """Stock is ordered and sold, while a machine wears and now and then wrecks the place."""

    top: int
    horizon: int
    period: int
    demand: float
    ageing: float
    risk: float
    wreck: float
    prices: tuple[int, int]
    service_cost: int
    budget: int
    ends: bool
    discount: float

    @staticmethod
    def draw(seed):
        pick = random.Random(seed).choice
        risk = pick([1e-9, 1e-6, 1e-3, 0.05])
        return Workshop(
            top=pick([2, 4, 7]),
            horizon=pick([3, 6, 11]),
            period=pick([1, 2, 3, 50]),
            demand=pick([0.3, 0.6, 0.9]),
            ageing=pick([0.2, 0.7]),
            risk=risk,
            wreck=pick([1, 4, 20]) / risk,
            prices=(pick([2, 5]), pick([0, 9])),
            service_cost=pick([1, 3, 8]),
            budget=pick([2, 3]),
            ends=pick([False, True]),
            discount=pick([1.0, 0.9]),
        )

    def rddl(self):
        return f"""domain workshop {{
          pvariables {{
            time : {{state-fluent, int, default = 0}};
            stock : {{state-fluent, int, default = 0}};
            wear : {{state-fluent, int, default = 0}};
            wrecked : {{state-fluent, bool, default = false}};
            sold : {{interm-fluent, bool}};
            order : {{action-fluent, int, default = 0}};
            service : {{action-fluent, bool, default = false}};
          }};
          cpfs {{
            time' = mod[time + 1, {self.period}];
            sold = stock > 0 ^ Bernoulli({self.demand});
            stock' = stock + order - sold;
            wear' = if (service) then 0 else min[3, wear + Bernoulli({self.ageing})];
            wrecked' = wear > 0 ^ ~service ^ Uniform(0, 1) < {self.risk};
          }};
          reward = sold * (if (time == 0) then {self.prices[0]} else {self.prices[1]})
                   - order - {self.service_cost} * service - {self.wreck} * wrecked;
          state-invariants {{
            time >= 0; time <= {self.period}; stock >= 0; stock <= {self.top}; wear >= 0;
          }};
          action-preconditions {{
            order >= 0; order <= 2; stock + order <= {self.top};
            order + 2 * service <= {self.budget};
          }};
          {"termination { wear == 3; };" if self.ends else ""}
        }}
        instance random {{
          domain = workshop; horizon = {self.horizon}; discount = {self.discount};
        }}"""

    def feasible(self, state):
        return [
            (order, service)
            for order, service in ACTIONS
            if state[0] + order <= self.top and order + 2 * service <= self.budget
        ]

    def worth(self, choose):
        """`choose` makes a state's value from the stage, the state and Q by action."""

        def quality(stage, state, order, service):
            stock, wear, wrecked = state
            chances = (self.demand * (stock > 0), self.ageing, self.risk * (wear and not service))
            price = self.prices[stage % self.period != 0]
            total = chances[0] * price - order - self.service_cost * service - self.wreck * wrecked
            for sold, ages, wrecks in itertools.product((False, True), repeat=3):
                chance = 1.0
                for happens, probability in zip((sold, ages, wrecks), chances, strict=True):
                    chance *= probability if happens else 1 - probability
                if chance > 0:
                    after = (stock + order - sold, 0 if service else min(3, wear + ages), wrecks)
                    total += self.discount * chance * value(stage + 1, after)
            return total

        @functools.cache
        def value(stage, state):
            if stage == self.horizon or (self.ends and state[1] == 3):
                return 0.0
            actions = self.feasible(state)
            return choose(stage, state, {one: quality(stage, state, *one) for one in actions})

        return value(0, (0, 0, False))


def worth_of_stored_policy(hdmr, model):
    states = itertools.product(range(model.top + 1), range(4), (False, True))
    places = list(itertools.product(range(model.horizon), states))
    requests = [
        {
            "stage": stage,
            "state": {"time": stage % model.period, "stock": s, "wear": w, "wrecked": wrecked},
        }
        for stage, (s, w, wrecked) in places
    ]
    lines = hdmr.run("act", "hdmr_adp.h5", input="\n".join(map(json.dumps, requests))).stdout
    answers = [json.loads(line)["action"] for line in lines.splitlines()]
    rule = {place: (a["order"], a["service"]) for place, a in zip(places, answers, strict=True)}
    return model.worth(lambda stage, state, by_action: by_action[rule[stage, state]])


@pytest.mark.parametrize("seed", range(30))
def test_the_default_method_loses_nothing(hdmr, seed):
    model = Workshop.draw(seed)
    (hdmr.folder / "model.rddl").write_text(model.rddl())
    result = hdmr.json("--model", "model.rddl", "--seed", seed)
    optimum = model.worth(lambda _, __, by_action: max(by_action.values()))
    chance = model.worth(lambda _, __, by_action: sum(by_action.values()) / len(by_action))
    worth = worth_of_stored_policy(hdmr, model)
    assert optimum - worth <= 0.005 * (optimum - chance)
    assert result["simulated_total"] == pytest.approx(worth, rel=1e-6, abs=1e-6)
    assert result["warnings"] == []


USED_UP = {
    "no action is left": ("1", "exists_{?w : worker} [give(?w)]"),
    "the reward is not a number": ("1 / (sum_{?w : worker} [free(?w)])", "true"),
}


@pytest.mark.parametrize("ending", USED_UP)
def test_a_model_may_fail_in_states_that_only_the_horizon_sees(hdmr, ending):
    share, rule = USED_UP[ending]
    (hdmr.folder / "m.rddl").write_text(
        "domain d { types { worker : object; }; pvariables {"
        " SKILL(worker) : { non-fluent, real, default = 1 };"
        " free(worker) : { state-fluent, bool, default = true };"
        " big : { state-fluent, bool, default = false };"
        " give(worker) : { action-fluent, bool, default = false }; };"
        " cpfs { free'(?w) = free(?w) ^ ~give(?w); big' = Bernoulli(0.4); };"
        f" reward = (1 + 4 * big) * ({share}) * (sum_{{?w : worker}} [SKILL(?w) * give(?w)]);"
        f" action-preconditions {{ forall_{{?w : worker}} [give(?w) => free(?w)]; {rule}; }}; }}"
        " instance i { domain = d; objects { worker : {a, b, c, d}; };"
        " non-fluents { SKILL(b) = 2; SKILL(c) = 3; SKILL(d) = 5; };"
        " max-nondef-actions = 1; horizon = 4; discount = 1.0; }"
    )
    optimum = hdmr.json("--model", "m.rddl", "--method", "exact")["predicted_total"]
    job = ("--model", "m.rddl", "--sweeps", 1, "--force")
    solved = hdmr.json(*job)
    played = hdmr.json("simulate", solved["output"], "--exact")
    assert played["mean_total"] == pytest.approx(optimum, rel=1e-3)
    assert hdmr.json(*job, ranks=3)["policy_hash"] == solved["policy_hash"]
