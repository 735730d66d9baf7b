"""An array model as RDDL text, which both the solver and pyRDDLGym read."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hdmr_adp._array import kind_from
from hdmr_adp._completion import cells_in, naming_of
from hdmr_adp._declarations import NO_HORIZON, Declaration
from hdmr_adp._draft import Draft
from hdmr_adp._names import ALIASES, ENDED, fluent_name
from hdmr_adp._outline import Entry, Outline, Statement
from hdmr_adp._rddl_expressions import TYPE_NAMES, Expressions
from hdmr_adp._rddl_terms import (
    InexpressibleError,
    Term,
    Terms,
    cast,
    chain,
    literal,
    number_term,
    select,
    weighted_sum,
)


def block(heading: str, lines: Sequence[str], indent: str = "  ") -> list[str]:
    if not lines:
        return []
    return [f"{indent}{heading} {{", *(f"{indent}  {line}" for line in lines), f"{indent}}};"]


def object_count(declared: Declaration) -> int:
    return int(declared.high.max()) + 1


def by_declaration(entries: Sequence[Entry]) -> dict[Declaration, list[Entry]]:
    return {key: list(group) for key, group in groupby(entries, lambda entry: entry.declared)}


class Writer:
    def __init__(self, draft: Draft, model: Outline) -> None:
        for entry in model.states:
            if entry.start:
                raise InexpressibleError(
                    f"the initial value of {entry.name}, from start() or observe()"
                )
        self.draft, self.model, self.naming = draft, model, naming_of(model)
        self.states, self.actions = by_declaration(model.states), by_declaration(model.actions)
        self.terms = Terms(draft, [*model.states, *model.actions], self.naming)
        self.expressions = Expressions(self.naming)

    def text(self) -> str:
        model, expressions = self.model, self.expressions
        successors = {
            entry: self.successor(entry, entry.next) for entry in model.states if entry.next
        }
        reward = self.reward(successors)
        reward_lines = self.lines_of([*model.rewards, *model.terminal_rewards])
        entries = [term for entry, term in successors.items() if entry.index]
        expressions.define([*successors.values(), reward], named=entries)
        preconditions = [line for entry in model.actions for line in self.limits(entry)]
        preconditions += self.conditions(model.requirements)
        cpfs = [
            self.cpf(state, [successors[each] for each in own])
            for state, own in self.states.items()
        ]
        invariants, constraints = self.state_limits()
        fluents = [self.fluent(state, "state") for state in self.states]
        fluents += [self.fluent(action, "action") for action in self.actions]
        for name, (kind, _) in expressions.intermediates.items():
            fluents.append(f"{name} : {{interm-fluent, {kind}}};")
        initial = [line for state in self.states for line in self.initial_values(state)]
        tables = [self.table(*table) for table in self.terms.tables.values()]
        values = [line for table in self.terms.tables.values() for line in self.entries(*table)]
        name = fluent_name("_".join(re.findall("[A-Za-z0-9]+", model.name)))
        name = name if name[:1].isalpha() else f"model{name}"
        lines = [
            "// Written by hdmr_adp from an array model.",
            f"domain {name}-domain {{",
            *block("types", self.types()),
            *block("pvariables", tables + fluents),
            *block("cpfs", [line for _, line in expressions.intermediates.values()] + cpfs),
            f"  reward = {expressions.texts[reward]}; // {reward_lines}",
            *block("action-preconditions", preconditions),
            *block("state-invariants", invariants),
            *block("state-action-constraints", constraints),
            *block("termination", [] if model.ended is None else [f"{ALIASES[ENDED]};"]),
            "}",
            f"non-fluents {name}-tables {{",
            f"  domain = {name}-domain;",
            *block("non-fluents", values),
            "}",
            f"instance {name} {{",
            f"  domain = {name}-domain;",
            f"  non-fluents = {name}-tables;",
            *block("init-state", initial),
            "  max-nondef-actions = pos-inf;",
            f"  horizon = {'pos-inf' if model.horizon == NO_HORIZON else model.horizon};",
            f"  discount = {literal(model.discount)};",
            "}",
        ]
        return "\n".join(lines) + "\n"

    def types(self) -> list[str]:
        return [
            f"range-{size} : {{{', '.join(f'@{prefix}{i}' for i in range(size))}}};"
            for size, prefix in self.naming.prefixes.items()
        ]

    def signature(self, name: str, shape: Sequence[int]) -> str:
        return f"{name}({', '.join(map(self.naming.type_of, shape))})" if shape else name

    def value(self, declared: Declaration, number: Any) -> str:
        if declared.ordered:
            return literal(declared.kind(number))
        return self.naming.object(object_count(declared), int(number))

    def fluent(self, declared: Declaration, role: str) -> str:
        kind = TYPE_NAMES[declared.kind]
        if not declared.ordered:
            kind = self.naming.type_of(object_count(declared))
        # An action has one default for all its entries: if possible, one that each of them allows.
        shared = np.clip(0, declared.low.max(), max(declared.high.min(), declared.low.max()))
        default = self.value(declared, declared.usual.flat[0] if role == "state" else shared)
        head = self.signature(fluent_name(declared.name), declared.shape)
        return f"{head} : {{{role}-fluent, {kind}, default = {default}}}; // {declared.origin}"

    def table(self, name: str, numbers: NDArray[Any]) -> str:
        kind = kind_from(numbers.dtype)
        head = self.signature(name, numbers.shape)
        return f"{head} : {{non-fluent, {TYPE_NAMES[kind]}, default = {literal(kind(0))}}};"

    def entries(self, name: str, numbers: NDArray[Any]) -> Iterator[str]:
        for index in np.argwhere(numbers).tolist():
            entry = self.naming.entry(name, numbers.shape, index)
            yield f"{entry} = {literal(numbers[tuple(index)].item())};"

    def initial_values(self, state: Declaration) -> Iterator[str]:
        for index in np.ndindex(state.shape):
            if state.usual[index] != state.usual.flat[0]:
                entry = self.naming.entry(fluent_name(state.name), state.shape, index)
                yield f"{entry} = {self.value(state, state.usual[index])};"

    def lines_of(self, statements: Sequence[Statement | None]) -> str:
        return ", ".join(
            dict.fromkeys(self.model.origins[each.origin] for each in statements if each)
        )

    def conditions(self, statements: Sequence[Statement]) -> list[str]:
        texts = (self.expressions.condition(cast(self.terms.of(s.cell), bool)) for s in statements)
        return [
            f"{text}; // {self.lines_of([s])}" for text, s in zip(texts, statements, strict=True)
        ]

    def limits(self, entry: Entry) -> Iterator[str]:
        name, declared = self.terms.of(entry.variable.cell).form, entry.declared
        for symbol, end in ((">=", entry.low), ("<=", entry.high)):
            if entry.kind in ("int", "float") and math.isfinite(end):
                yield f"{name} {symbol} {self.value(declared, end)}; // {declared.origin}"

    def state_limits(self) -> tuple[list[str], list[str]]:
        """A broken invariant ends an episode, so a state that may leave its bounds has none."""
        invariants: list[str] = []
        constraints = self.conditions(self.model.state_bounds)
        reach = self.draft.facts(cells_in(entry.next for entry in self.model.states))
        for entry, low, high in zip(self.model.states, reach.low, reach.high, strict=True):
            may_leave = low < entry.low or high > entry.high
            (constraints if may_leave else invariants).extend(self.limits(entry))
        return invariants, constraints

    def successor(self, entry: Entry, statement: Statement) -> Term:
        term = self.terms.of(statement.cell)
        if entry.kind == "label":
            return self.terms.as_object(term, object_count(entry.declared))
        return cast(term, entry.declared.kind)

    def reward(self, successors: dict[Entry, Term]) -> Term:
        """The last step also pays the terminal reward of the state that it leads to."""
        model, terms = self.model, self.terms
        parts = [terms.of(each.cell) for each in model.rewards]
        if model.terminal_rewards and model.stage is not None:
            following = {
                entry.variable.cell: terms.index_of(term) if term.objects else term
                for entry, term in successors.items()
            }
            paid = [terms.of_next_state(each.cell, following) for each in model.terminal_rewards]
            stage = terms.of(model.states[model.stage].variable.cell)
            is_last = chain("==", [stage, number_term(model.horizon - 1)], bool)
            parts.append(
                select(is_last, weighted_sum(paid, [model.discount] * len(paid), 0), number_term(0))
            )
        return cast(
            parts[0] if len(parts) == 1 else weighted_sum(parts, [1] * len(parts), 0), float
        )

    def cpf(self, state: Declaration, successors: Sequence[Term]) -> str:
        texts = [self.expressions.texts[term] for term in successors]
        body = self.by_entry(np.array(texts, object).reshape(state.shape), 0)
        parameters = ", ".join(f"?a{axis}" for axis in range(len(state.shape)))
        head = f"{fluent_name(state.name)}'" + (f"({parameters})" if parameters else "")
        return f"{head} = {body}; // {self.lines_of([entry.next for entry in self.states[state]])}"

    def by_entry(self, texts: NDArray[np.object_], axis: int) -> str:
        """Picks the text of the entry that the parameters from this axis on stand for."""
        if texts.ndim == 0:
            return str(texts[()])
        size = len(texts)
        options = [self.by_entry(texts[i, ...], axis + 1) for i in range(size)]
        place = self.terms.index_of(Term("", (), int, size)).form.format(f"?a{axis}")

        # By halves: pyRDDLGym takes no switch on a parameter.
        def among(first: int, end: int) -> str:
            if end - first == 1:
                return options[first]
            half = (first + end) // 2
            return f"(if ({place} < {half}) then {among(first, half)} else {among(half, end)})"

        return among(0, size)
