"""A whole model, entry by entry, as the library and the RDDL writer take it."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from hdmr_adp._declarations import Declaration


@dataclass(frozen=True)
class Statement:
    cell: int
    origin: int  # into Outline.origins


@dataclass(eq=False)
class Entry:
    """One scalar variable; see Declaration in src/graph/description/description.hpp."""

    declared: Declaration
    index: tuple[int, ...]
    name: str
    kind: str  # "bool", "int", "label" or "float"
    low: float
    high: float
    usual: float
    variable: Statement
    next: Statement | None = None
    start: Statement | None = None
    numbers: list[float] = field(default_factory=list)
    alias: str = ""
    label_prefix: str = ""


@dataclass
class Outline:
    name: str
    horizon: int
    discount: float
    objective: str = ""
    is_matrix: bool = False
    origins: list[str] = field(default_factory=list)
    states: list[Entry] = field(default_factory=list)
    actions: list[Entry] = field(default_factory=list)
    stage: int | None = None
    ended: int | None = None
    start_order: list[int] = field(default_factory=list)
    rewards: list[Statement] = field(default_factory=list)
    terminal_rewards: list[Statement] = field(default_factory=list)
    requirements: list[Statement] = field(default_factory=list)
    state_bounds: list[Statement] = field(default_factory=list)

    def step_statements(self) -> Iterator[Statement]:
        yield from (entry.next for entry in self.states if entry.next)
        yield from (*self.rewards, *self.requirements, *self.state_bounds)
