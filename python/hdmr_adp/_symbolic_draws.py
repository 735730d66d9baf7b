"""Random draws as symbolic arrays."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from hdmr_adp._array import Array, as_array, described, known_values, mapped
from hdmr_adp._distributions import INTEGER_VALUED, Distributions, Size, shape_from
from hdmr_adp._manners import user_line
from hdmr_adp._native import core
from hdmr_adp._nodes import (
    UNBOUNDED,
    Bounds,
    Cell,
    Kind,
    Node,
    bounds_of,
    cast,
    index_of,
    is_whole,
    make,
)

NEVER_NEGATIVE = ("Poisson", "NegativeBinomial", "Exponential", "Gamma", "ChiSquare", "Weibull")
MOST_LISTED_INTEGERS = 2048


def support(distribution: str, parameters: Sequence[Cell]) -> Bounds:
    if distribution == "Binomial":
        return (0, bounds_of(parameters[0])[1])
    if distribution == "Uniform":
        return (bounds_of(parameters[0])[0], bounds_of(parameters[1])[1])
    if distribution in (*NEVER_NEGATIVE, "Pareto", "Geometric"):
        return (int(distribution == "Geometric"), math.inf)
    return (0, 1) if distribution == "Beta" else UNBOUNDED


def check_known_parameters(distribution: str, parameters: Sequence[Array]) -> None:
    """By a trial draw, in which 0.5, which every rule allows, stands for each symbol."""
    cells = np.broadcast_arrays(*(array._cells for array in parameters))
    numbers = [
        np.array([0.5 if isinstance(cell, Node) else cell for cell in part.flat], float)
        for part in cells
    ]
    out = np.empty(cells[0].size)
    try:
        core.draw(distribution, np.zeros(1, np.uint64), 1, 0, numbers[0], numbers[-1], out)
    except core.InputError as error:
        raise ValueError(str(error)) from None


def spread_over(size: Size, array: Array, own_axes: int = 0) -> Array:
    if size is None:
        return array
    shape = shape_from(size) + array.shape[array.ndim - own_axes :]
    try:
        return Array(np.broadcast_to(array._cells, shape), array._kind)
    except ValueError:
        raise ValueError(f"a parameter {described(array)} does not fit size={size}") from None


class SymbolicDraws(Distributions[Array]):
    """A call stands for fresh draws at every step."""

    def _random_node(
        self, form: str, parameters: Sequence[Cell], kind: Kind, bounds: Bounds, origin: str
    ) -> Node:
        node = make(form, parameters, kind, bounds)
        if node.owner not in (None, self):
            raise ValueError("a parameter of this draw belongs to another model")
        node.owner, node.random, node.origin = self, True, origin
        return node

    def _draw(self, distribution: str, size: Size, **parameters: Any) -> Array:
        kind = int if distribution in INTEGER_VALUED else float
        origin = user_line()

        def draw(*cells: Cell) -> Cell:
            if distribution == "Uniform" and bounds_of(cells[0])[0] > bounds_of(cells[1])[1]:
                raise ValueError("low must be at most high")
            if distribution == "Binomial":
                if not is_whole(cells[0]):
                    raise ValueError("n must be whole numbers; round it, or use .astype(int)")
                cells = (cast(cells[0], int), cells[1])
                if not isinstance(cells[0], Node) and cells[0] == 1:
                    return self._random_node("Bernoulli({})", cells[1:], bool, (0, 1), origin)
            form = f"{distribution}({', '.join(['{}'] * len(cells))})"
            return self._random_node(form, cells, kind, support(distribution, cells), origin)

        arrays = [spread_over(size, as_array(value, name)) for name, value in parameters.items()]
        drawn = mapped(draw, kind, *arrays)
        check_known_parameters(distribution, arrays)
        return drawn

    def _one_index(self, origin: str, *probabilities: Cell) -> Cell:
        node = self._random_node("choice", probabilities, int, UNBOUNDED, origin)
        node.objects = len(probabilities)
        return index_of(node)

    def _draw_index(self, p: Array, size: Size) -> Array:
        if (known := known_values(p)) is not None:
            check_probabilities(known)
        rows, origin = spread_over(size, p.astype(float), 1), user_line()
        cells = np.empty(rows.shape[:-1], object)
        for at in np.ndindex(cells.shape):
            cells[at] = self._one_index(origin, *rows._cells[at])
        return Array(cells, int)

    def _integers(self, count: Any, size: Size) -> Array:
        counts, origin = spread_over(size, as_array(count)), user_line()
        if counts._kind is float or any(bounds_of(cell)[1] < 1 for cell in counts._cells.flat):
            raise ValueError("the ends must be integers, with at least one value between them")
        known = known_values(counts)
        if known is None or (known > MOST_LISTED_INTEGERS).any():
            return (self.random(counts.shape) * counts).astype(int).clip(0, counts - 1)
        draw = partial(self._one_index, origin)
        return mapped(lambda n: draw(*[1 / n] * n), int, counts)

    def _values(self, data: Any, name: str) -> Array:
        return as_array(data, name)

    def _known(self, data: Array) -> Any:
        return known_values(data)


def check_probabilities(p: Any) -> None:
    if not (p >= 0).all() or not (abs(p.sum(-1) - 1) <= 1e-5).all():
        raise ValueError("the probabilities p must be at least 0, and add up to 1")
