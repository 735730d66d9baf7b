from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

_Numbers = NDArray[np.float64]
_Declared = tuple[str, str, float, float, float]

version: str

class InputError(ValueError): ...
class Interrupted(Exception): ...

class Problem:
    warnings: list[str]
    sources: list[tuple[str, str]]
    name: str
    objective: str
    horizon: int
    states: list[tuple[str, str, list[str]]]
    actions: list[tuple[str, str, list[str]]]
    def write_default_state(self, stage: int, out: _Numbers, /) -> None: ...

class Policy:
    def __init__(self, content: bytes, path: str, given: Problem | None, rule: int, /) -> None: ...
    def problem(self) -> Problem: ...
    def summary(self) -> dict[str, Any]: ...
    def decide(self, stage: int, states: _Numbers, results: _Numbers, /) -> None: ...
    def simulate(
        self,
        options: dict[str, int],
        traced: bool,
        progress: Callable[[str, float], bool],
        comm: int | None,
        /,
    ) -> dict[str, Any]: ...

def rddl_problem(
    sources: list[tuple[str, str]],
    parameters: dict[str, str],
    horizon: int | None,
    discount: float | None,
    /,
) -> Problem: ...
def simulator_problem(
    name: str,
    is_loss: bool,
    horizon: int,
    discount: float,
    stationary: bool,
    states: list[_Declared],
    actions: list[_Declared],
    step: Callable[[int, NDArray[np.uint64], int, _Numbers, _Numbers], None],
    feasible: Callable[[int, _Numbers, _Numbers], None] | None,
    /,
) -> Problem: ...
def read_text(path: str, /) -> bytes: ...
def draw(
    distribution: str,
    keys: NDArray[np.uint64],
    rows_per_key: int,
    call: int,
    first: _Numbers,
    second: _Numbers,
    out: _Numbers,
    /,
) -> None: ...
def solve(
    problem: Problem,
    options: dict[str, float],
    output: str,
    restart: bool,
    force: bool,
    progress: Callable[[str, float], object],
    stop: Callable[[], bool],
    comm: int | None,
    /,
) -> list[str]: ...
