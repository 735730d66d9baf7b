"""A policy as an agent of pyRDDLGym."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pyRDDLGym.core.policy import BaseAgent

from hdmr_adp._layout import Layout, split_name
from hdmr_adp._policy import Policy


def gym_name(name: str) -> str:
    stem, objects = split_name(name)
    return f"{stem}___{'__'.join(objects)}" if objects else stem


class Agent(BaseAgent):  # type: ignore[misc]
    """It counts the stages itself, from the last `reset`."""

    def __init__(self, policy: Policy) -> None:
        native = policy._problem.native
        self._policy, self._stage = policy, 0
        self._states, self._actions = Layout(native.states, False), Layout(native.actions, False)
        self._state_names = {gym_name(name): name for name in self._states.entries}
        self._action_names = {name: gym_name(name) for name in self._actions.entries}

    def reset(self) -> None:
        self._stage = 0

    def sample_action(self, state: Mapping[str, Any]) -> dict[str, Any]:
        given = {self._state_names.get(key, key): value for key, value in state.items()}
        self._states.require_all(given)
        row, _ = self._states.fill(np.zeros(self._states.size), given)
        results = self._policy._decide_rows(row, self._stage)
        self._stage += 1
        return {
            self._action_names[name]: group.decoded(results).item()
            for name, group in self._actions.entries.items()
        }
