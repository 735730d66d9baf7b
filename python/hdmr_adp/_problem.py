"""A model as the library holds it, with the way back to the user's names and exceptions."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from hdmr_adp._names import HEADER, in_user_terms
from hdmr_adp._native import core

PYTHON_OPTIONS = {
    r"give the same model as a plugin with --model": "pass it to load() as model=",
    r"hdmr_adp --restart --output (.*)": r"solve(model, output='\1', restart=True)",
    r"--(restart|force)\b": r"\1=True",
    r"--method (\w+)": r"method='\1'",
    r"(--)?\b(time|memory)-limit\b": r"\2_limit",
    r"(--)?\bmax-order\b": "max_order",
    r"(--)?\bcheckpoint-interval\b": "checkpoint_interval",
    r"--(sweeps|seed|episodes|steps|warmup|horizon|discount|phi)\b": r"\1",
}


def written_text(sources: list[tuple[str, str]]) -> str:
    """The RDDL, if it was written for an array model."""
    return sources[0][1] if sources and sources[0][1].startswith(HEADER) else ""


def in_python_terms(message: str, written: str = "") -> str:
    for pattern, replacement in PYTHON_OPTIONS.items():
        message = re.sub(pattern, replacement, message)
    return in_user_terms(message, written) if written else message


@dataclass
class Problem:
    native: core.Problem
    # What a simulator has raised on this rank, on its way through the library.
    raised: list[BaseException] = field(default_factory=list)
    is_simulator: bool = False

    def __post_init__(self) -> None:
        self.written = written_text(self.native.sources)

    def worded(self, message: str) -> str:
        return in_python_terms(message, self.written)

    def exception_for(self, error: Exception) -> BaseException:
        """What the user is to see for an exception from the library."""
        if self.raised:
            return self.raised.pop()
        kind = ValueError if isinstance(error, core.InputError) else RuntimeError
        return kind(self.worded(str(error)))


def rddl_problem(
    sources: list[tuple[str, str]],
    parameters: Mapping[str, str],
    horizon: int | None = None,
    discount: float | None = None,
) -> Problem:
    try:
        return Problem(core.rddl_problem(sources, dict(parameters), horizon, discount))
    except core.InputError as error:
        raise ValueError(in_python_terms(str(error), written_text(sources))) from None
