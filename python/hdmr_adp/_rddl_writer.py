"""An array model as RDDL text, which both the solver and pyRDDLGym read."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hdmr_adp._array import kind_from
from hdmr_adp._declarations import NO_HORIZON, Declaration, Variables
from hdmr_adp._names import CLOCK, HEADER, fluent_name
from hdmr_adp._nodes import Cell, Node
from hdmr_adp._rddl_expressions import TYPE_NAMES, Expressions, in_order, literal


@dataclass(frozen=True)
class Statement:
    cell: Cell
    origin: str


@dataclass
class Description:
    """All that a Model has been told."""

    name: str
    horizon: int
    discount: float
    variables: Variables = field(default_factory=Variables)
    successors: dict[tuple[Declaration, tuple[int, ...]], Statement] = field(default_factory=dict)
    requirements: list[Statement] = field(default_factory=list)
    reward: Statement | None = None
    objective: str = "reward"


def block(heading: str, lines: Sequence[str], indent: str = "  ") -> list[str]:
    if not lines:
        return []
    return [f"{indent}{heading} {{", *(f"{indent}  {line}" for line in lines), f"{indent}}};"]


def object_count(declared: Declaration) -> int:
    return int(declared.high.max()) + 1


class Writer:
    def __init__(self, model: Description) -> None:
        self.model, self.states = model, model.variables.states
        self.actions = model.variables.actions
        self.expressions = Expressions([each.name for each in (*self.states, *self.actions)])

    def text(self, reward: Statement) -> str:
        model, expressions = self.model, self.expressions
        for declared in (*self.states, *self.actions):
            self.signature(declared.name, declared.shape)
        successors = [statement.cell for statement in model.successors.values()]
        entries = [each.cell for (state, _), each in model.successors.items() if state.shape]
        expressions.define([*successors, reward.cell], named=entries)
        preconditions = [line for action in self.actions for line in self.limits(action)]
        preconditions += [
            f"{expressions.condition(each.cell)}; // {each.origin}" for each in model.requirements
        ]
        cpfs = [self.cpf(state) for state in self.states]
        fluents = [self.fluent(state, "state") for state in self.states]
        invariants = [line for state in self.states for line in self.limits(state)]
        initial = [line for state in self.states for line in self.initial_values(state)]
        read = in_order([*successors, reward.cell, *(each.cell for each in model.requirements)])
        if any(node.form == "variable" and node.detail is None for node in read):
            fluents.append(f"{CLOCK} : {{state-fluent, int, default = 0}};")
            cpfs.append(f"{CLOCK}' = min[{CLOCK} + 1, {model.horizon - 1}];")
            invariants += [f"{CLOCK} >= 0;", f"{CLOCK} <= {model.horizon - 1};"]
        fluents += [self.fluent(action, "action") for action in self.actions]
        for name, (kind, _) in expressions.intermediates.items():
            fluents.append(f"{name} : {{interm-fluent, {kind}}};")
        tables = [self.table(*table) for table in expressions.tables.values()]
        values = [line for table in expressions.tables.values() for line in self.entries(*table)]
        name = fluent_name("_".join(re.findall("[A-Za-z0-9]+", model.name)))
        name = name if name[:1].isalpha() else f"model{name}"
        lines = [
            HEADER,
            f"domain {name}-domain {{",
            *block("types", self.types()),
            *block("pvariables", tables + fluents),
            *block("cpfs", [line for _, line in expressions.intermediates.values()] + cpfs),
            f"  reward = {expressions.text(reward.cell)}; // {reward.origin}",
            *block("action-preconditions", preconditions),
            *block("state-invariants", invariants),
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
            for size, prefix in self.expressions.prefixes.items()
        ]

    def signature(self, name: str, shape: Sequence[int]) -> str:
        return f"{name}({', '.join(map(self.expressions.type_of, shape))})" if shape else name

    def value(self, declared: Declaration, number: Any) -> str:
        if declared.ordered:
            return literal(declared.kind(number))
        return self.expressions.object(object_count(declared), int(number))

    def fluent(self, declared: Declaration, role: str) -> str:
        kind = TYPE_NAMES[declared.kind]
        if not declared.ordered:
            kind = self.expressions.type_of(object_count(declared))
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
            entry = self.expressions.entry(name, numbers.shape, index)
            yield f"{entry} = {literal(numbers[tuple(index)].item())};"

    def initial_values(self, state: Declaration) -> Iterator[str]:
        for index in np.ndindex(state.shape):
            if state.usual[index] != state.usual.flat[0]:
                entry = self.expressions.entry(fluent_name(state.name), state.shape, index)
                yield f"{entry} = {self.value(state, state.usual[index])};"

    def limits(self, declared: Declaration) -> Iterator[str]:
        if declared.kind is bool or not declared.ordered:
            return
        for index in np.ndindex(declared.shape):
            entry = self.expressions.entry(fluent_name(declared.name), declared.shape, index)
            for symbol, end in ((">=", declared.low[index]), ("<=", declared.high[index])):
                if math.isfinite(end):
                    yield f"{entry} {symbol} {self.value(declared, end)}; // {declared.origin}"

    def cpf(self, state: Declaration) -> str:
        statements = [self.model.successors[state, index] for index in np.ndindex(state.shape)]
        texts = [
            self.expressions.text(each.cell)
            if isinstance(each.cell, Node)
            else self.value(state, each.cell)
            for each in statements
        ]
        body = self.by_entry(np.array(texts, object).reshape(state.shape), 0)
        parameters = ", ".join(f"?a{axis}" for axis in range(len(state.shape)))
        head = f"{fluent_name(state.name)}'" + (f"({parameters})" if parameters else "")
        return f"{head} = {body}; // {', '.join(dict.fromkeys(s.origin for s in statements))}"

    def by_entry(self, texts: NDArray[np.object_], axis: int) -> str:
        """Picks the text of the entry that the parameters from this axis on stand for."""
        if texts.ndim == 0:
            return str(texts[()])
        size = len(texts)
        options = [self.by_entry(texts[i, ...], axis + 1) for i in range(size)]

        # By halves: pyRDDLGym takes no switch on a parameter.
        def among(first: int, end: int) -> str:
            if end - first == 1:
                return options[first]
            half = (first + end) // 2
            condition = f"{self.expressions.index_table(size)}(?a{axis}) < {half}"
            return f"(if ({condition}) then {among(first, half)} else {among(half, end)})"

        return among(0, size)
