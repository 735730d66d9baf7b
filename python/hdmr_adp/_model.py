"""Models written with symbolic arrays."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from hdmr_adp._array import Array, as_array, described
from hdmr_adp._declarations import NO_HORIZON, Declaration, checked_discount, checked_horizon
from hdmr_adp._manners import user_line
from hdmr_adp._names import entry_name
from hdmr_adp._nodes import (
    Cell,
    Node,
    as_object,
    bounds_of,
    cast,
    index_of,
    is_whole,
    kind_of,
    require_finite,
)
from hdmr_adp._problem import Problem, rddl_problem
from hdmr_adp._rddl_writer import Description, Statement, Writer, object_count
from hdmr_adp._symbolic_draws import SymbolicDraws


def frozen(cells: Any, kind: Any, name: str) -> Array:
    array = Array(cells, kind, name)
    array._cells.flags.writeable = False
    return array


class Model(SymbolicDraws):
    """A decision problem, described by one step on symbolic arrays.

    Declare each `state` and `action`, give every state its `next` value, and give the step's
    `reward` or `loss`. Draws have the names and parameters of numpy.random.Generator, as in
    `m.poisson(3.0)`, and are made afresh at every step.

    `horizon` is the number of stages, or math.inf. With no horizon, a policy is judged by its
    discounted total, or at a discount of 1 by its long-run mean per step.
    """

    def __init__(self, name: str, horizon: float, discount: float = 1.0) -> None:
        self._told = Description(str(name), checked_horizon(horizon), checked_discount(discount))

    def __repr__(self) -> str:
        return f"<Model {self._told.name}>"

    def state(
        self,
        name: str,
        shape: int | Sequence[int] = (),
        dtype: DTypeLike = float,
        low: ArrayLike | None = None,
        high: ArrayLike | None = None,
        initial: ArrayLike | None = None,
        *,
        ordered: bool = True,
    ) -> Array:
        """Declares a state variable of bool, int or float, and returns its present value.

        `low` and `high` are inclusive, and None is no bound. The state must stay within them:
        nothing is clipped. It starts at `initial`, by default as near to 0 as they allow.
        `ordered=False` marks integers from 0 as mere labels, whose neighbours are not alike.
        """
        variables = self._told.variables
        return self._symbols(
            variables.declare(variables.states, name, shape, dtype, (low, high), initial, ordered)
        )

    def action(
        self,
        name: str,
        shape: int | Sequence[int] = (),
        dtype: DTypeLike = float,
        low: ArrayLike | None = None,
        high: ArrayLike | None = None,
        *,
        ordered: bool = True,
    ) -> Array:
        """Declares an action variable, as `state` does. Other limits go in `require`."""
        variables = self._told.variables
        return self._symbols(
            variables.declare(variables.actions, name, shape, dtype, (low, high), None, ordered)
        )

    @property
    def stage(self) -> Array:
        """The number of the step, from 0 to horizon - 1."""
        if self._told.horizon == NO_HORIZON:
            raise ValueError("a model with no horizon has no stage; keep a cycle in a state")
        return frozen(
            Node("variable", (), int, (0, self._told.horizon - 1), True, self), int, "stage"
        )

    def constant(self, data: ArrayLike) -> Array:
        """The data as a table that `stage`, a variable or a draw can index."""
        return as_array(data).copy()

    def require(self, condition: Any) -> None:
        """Allows only actions for which every entry of the condition holds."""
        array = self._own(condition, "the condition")
        if array._kind is not bool:
            raise TypeError(f"the condition is {array.dtype}; it must be true or false")
        for cell in array._cells.flat:
            if cell is False:
                raise ValueError("this condition never holds")
            if isinstance(cell, Node) and cell.random:
                raise ValueError("a condition cannot depend on a random draw")
        origin = user_line()
        self._told.requirements += [
            Statement(cell, origin) for cell in array._cells.flat if cell is not True
        ]

    def next(self, state: Array, value: Any) -> None:
        """Gives a state variable, or a slice of one, its value at the next step."""
        targets = [self._state_entry(cell) for cell in self._own(state, "the state")._cells.flat]
        name = state._name or (targets[0][0].name + "[...]" if targets else "the slice")
        values = self._own(value, f"the next {name}")
        try:
            cells = np.broadcast_to(values._cells, state.shape)
        except ValueError:
            raise ValueError(
                f"{name} has shape {state.shape}, but its next value has {values.shape}"
            ) from None
        successors, origin = dict(self._told.successors), user_line()
        for (declared, index), cell in zip(targets, cells.flat, strict=True):
            if earlier := successors.get((declared, index)):
                entry = entry_name(declared.name, index)
                raise ValueError(f"{entry} already has its next value, from {earlier.origin}")
            successors[declared, index] = Statement(fitted(cell, declared, index), origin)
        self._told.successors = successors

    def reward(self, value: Any) -> None:
        """Gives the reward of a step, whose total is to be as large as possible."""
        self._set_payoff("reward", value)

    def loss(self, value: Any) -> None:
        """Gives the loss of a step instead. Totals and values are then losses too."""
        self._set_payoff("loss", value)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the model as one RDDL file. A loss becomes a negative reward."""
        Path(path).write_text(self._rddl(), encoding="utf-8")

    def _rddl(self) -> str:
        told = self._told
        told.variables.require_both(told.name)
        for state in told.variables.states:
            missing = [at for at in np.ndindex(state.shape) if (state, at) not in told.successors]
            if missing:
                name = entry_name(state.name, missing[0] if len(missing) < state.low.size else ())
                raise ValueError(
                    f"{state.origin}: the state {name} has no next value; give it one with next()"
                )
        if told.reward is None:
            raise ValueError(f"the model '{told.name}' has no reward() or loss()")
        return Writer(told).text(told.reward)

    def _problem(self) -> Problem:
        parameters = {"objective": "loss"} if self._told.objective == "loss" else {}
        return rddl_problem([("model.rddl", self._rddl())], parameters)

    def _symbols(self, declared: Declaration) -> Array:
        cells = np.empty(declared.shape, object)
        for index in np.ndindex(declared.shape):
            bounds = (declared.low[index].item(), declared.high[index].item())
            node = Node("variable", (), declared.kind, bounds, declared.kind is not float, self)
            node.detail = (declared, index)
            node.objects = 0 if declared.ordered else object_count(declared)
            cells[index] = node if declared.ordered else index_of(node)
        return frozen(cells, declared.kind, declared.name)

    def _own(self, value: Any, what: str) -> Array:
        array = as_array(value, what)
        for cell in array._cells.flat:
            require_finite(cell)
            if isinstance(cell, Node) and cell.owner is not self:
                raise ValueError(f"{what} belongs to another model")
        return array

    def _state_entry(self, cell: Cell) -> tuple[Declaration, tuple[int, ...]]:
        if isinstance(cell, Node) and cell.form == "lookup" and cell.detail is None:
            cell = cell.arguments[0]
        if isinstance(cell, Node) and cell.form == "variable" and cell.detail is not None:
            declared, index = cell.detail
            if declared in self._told.variables.states:
                return declared, index
            raise TypeError(f"{declared.name} is an action; only a state has a next value")
        raise TypeError("the first argument of next() must be a state variable, or a slice of one")

    def _set_payoff(self, objective: str, value: Any) -> None:
        array = self._own(value, f"the {objective}")
        if array.size != 1:
            raise ValueError(
                f"the {objective} must be one number, but has shape {described(array)}; use .sum()"
            )
        if earlier := self._told.reward:
            raise ValueError(
                f"the model already has a {self._told.objective}, from {earlier.origin}"
            )
        array = array.astype(float)
        cell = (-array if objective == "loss" else array)._cells.flat[0]
        self._told.reward, self._told.objective = Statement(cell, user_line()), objective


def fitted(cell: Cell, state: Declaration, index: tuple[int, ...]) -> Cell:
    """The cell as the next value of this entry of the state."""
    name, (low, high) = entry_name(state.name, index), bounds_of(cell)
    if state.kind is not float and not is_whole(cell):
        remedy = "round it, or use .astype(int)" if state.kind is int else "use a comparison"
        raise TypeError(f"{name} is {state.kind.__name__}, but its next value is float; {remedy}")
    least, most = state.low[index], state.high[index]
    # The solver cannot check these two kinds as it runs.
    must_prove = not state.ordered or (state.kind is bool and kind_of(cell) is not bool)
    if low > most or high < least or (must_prove and (low < least or high > most)):
        raise ValueError(
            f"{name} must be from {least:g} to {most:g}, but its next value may be from {low:g} "
            f"to {high:g}; use np.clip"
        )
    cell = cast(cell, state.kind)
    return cell if state.ordered else as_object(cell, object_count(state))
