"""From all that a Model has been told to its outline: what only the whole can show or supply."""

import dataclasses
import graphlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hdmr_adp._cells import Cells, cells_of
from hdmr_adp._draft import Draft, Reads
from hdmr_adp._names import STAGE, Naming, fluent_name
from hdmr_adp._outline import Entry, Outline, Statement
from hdmr_adp._variables import hidden_entry, symbols_of


@dataclass
class Extras:
    """What has no place in an outline as it stands."""

    stage: Entry | None = None
    observed: list[Entry] = field(default_factory=list)  # so far they have only a start
    endings: list[Statement] = field(default_factory=list)
    ended: Entry | None = None


def cells_in(statements: Iterable[Statement | None]) -> Cells:
    return np.array([each.cell for each in statements if each], np.int64)


def stage_entry(draft: Draft, horizon: int, origin: str) -> Entry:
    entry = hidden_entry(draft, STAGE, int, horizon - 1, origin)
    following = (symbols_of(draft, [entry]) + 1).clip(None, horizon - 1)
    entry.next = Statement(int(following._cells), entry.variable.origin)
    return entry


def require_successors(states: Sequence[Entry], observed: Sequence[Entry]) -> None:
    seen = set(observed)
    missing = [entry for entry in states if entry.next is None and entry not in seen]
    if missing:
        state = missing[0].declared
        is_whole = sum(entry.declared is state for entry in missing) == state.low.size
        name = state.name if is_whole else missing[0].name
        raise ValueError(
            f"{state.origin}: the state {name} has no next value; give it one with next()"
        )


def observe_anew(draft: Draft, told: Outline, extras: Extras, observed: Sequence[Entry]) -> None:
    """What is observed at the next stage is the same expression, of the next state."""
    used = draft.leaves(cells_in([*told.step_statements(), *extras.endings]))
    used_cells = np.array(list(used), np.int64)
    used_draws = set(used_cells[draft.facts(used_cells).inputs == Reads.DRAW].tolist())
    for declared in dict.fromkeys(entry.declared for entry in observed):
        entries = [entry for entry in observed if entry.declared is declared]
        values = cells_in(entry.start for entry in entries)
        if draft.leaves(values) & used_draws:
            raise ValueError(
                f"{declared.origin}: a draw in {declared.name} is also used directly; use what "
                "observe() returns, or draw again"
            )
        known = [entry for entry in (*told.states, extras.stage) if entry and entry.next]
        present = cells_in(entry.variable for entry in known)
        following = draft.substitute(values, present, cells_in(entry.next for entry in known))
        for entry, cell in zip(entries, following.tolist(), strict=True):
            entry.next = Statement(cell, entry.variable.origin)


def order_of_starts(draft: Draft, states: Sequence[Entry]) -> list[int]:
    started = {entry.variable.cell: v for v, entry in enumerate(states) if entry.start}
    needs = {
        v: sorted(
            started[cell]
            for cell in draft.leaves(cells_in([states[v].start])) & started.keys() - {own}
        )
        for own, v in started.items()
    }
    try:
        return list(graphlib.TopologicalSorter(needs).static_order())
    except graphlib.CycleError as error:
        first, second = (states[v].name for v in error.args[1][:2])
        raise ValueError(
            f"the initial values of {first} and {second} depend on each other"
        ) from None


def add_ending(draft: Draft, told: Outline, ended: Entry, endings: Sequence[Statement]) -> None:
    ends = Statement(int(draft.join("any", cells_in(endings))), endings[0].origin)
    told.ended = len(told.states)
    told.states.append(dataclasses.replace(ended, next=ends))
    paid = draft.apply(
        "select", cells_in([ended.variable]), cells_of(0), cells_in(told.terminal_rewards)
    )
    told.terminal_rewards = [
        Statement(cell, each.origin)
        for cell, each in zip(paid.tolist(), told.terminal_rewards, strict=True)
    ]


def naming_of(told: Outline) -> Naming:
    entries = [*told.states, *told.actions]
    naming = Naming([entry.declared.name for entry in entries])
    for size in (size for entry in entries for size in entry.declared.shape):
        naming.type_of(size)
    for entry in entries:
        if entry.kind == "label":
            naming.type_of(int(entry.high) + 1)
    return naming


def give_aliases(told: Outline) -> None:
    naming = naming_of(told)
    for entry in (*told.states, *told.actions):
        declared = entry.declared
        spelt = naming.entry(fluent_name(declared.name), declared.shape, entry.index)
        entry.alias = spelt.replace("@", "").replace(" ", "")
        if entry.kind == "label" and not told.is_matrix:
            entry.label_prefix = naming.prefixes[int(entry.high) + 1]


def completed(draft: Draft, given: Outline, extras: Extras, keeps_stage: bool = False) -> Outline:
    require_successors(given.states, extras.observed)
    if not given.rewards and not given.terminal_rewards:
        raise ValueError(f"the model '{given.name}' has no reward() or loss()")
    copies: dict[Entry, Any] = {
        entry: dataclasses.replace(entry) for entry in (*given.states, *given.actions)
    }
    told = dataclasses.replace(
        given,
        states=[copies[entry] for entry in given.states],
        actions=[copies[entry] for entry in given.actions],
        origins=list(draft.origins),
    )
    if extras.observed:
        observe_anew(draft, told, extras, [copies[entry] for entry in extras.observed])
    told.start_order = order_of_starts(draft, told.states)
    if extras.ended:
        add_ending(draft, told, extras.ended, extras.endings)
    read = draft.leaves(
        cells_in([*told.step_statements(), *(entry.start for entry in told.states)])
    )
    if extras.stage and (keeps_stage or extras.stage.variable.cell in read):
        told.stage = len(told.states)
        told.states.append(dataclasses.replace(extras.stage))
    give_aliases(told)
    return told
