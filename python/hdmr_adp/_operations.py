"""NumPy's ufuncs in terms of the graph's operations."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from hdmr_adp._cells import Cells, Kind, cells_of, numbers_in
from hdmr_adp._draft import Draft, side_by_side

ZERO, ONE = cells_of(0), cells_of(1)


@dataclass(frozen=True)
class Operands:
    draft: Draft
    kind: Kind  # the widest among them

    def __call__(self, name: str, *cells: Cells) -> Cells:
        return self.draft.apply(name, *cells)

    def linear(self, *terms: tuple[float, Cells]) -> Cells:
        weights, cells = zip(*terms, strict=True)
        return self.draft.sum(side_by_side(*cells), weights)


Operation = Callable[..., Cells]


def named(name: str, on_truths: str | None = None) -> Operation:
    return lambda on, *cells: on(on_truths if on_truths and on.kind is bool else name, *cells)


def add(on: Operands, a: Cells, b: Cells) -> Cells:
    return on("any", a, b) if on.kind is bool else on.linear((1, a), (1, b))


def times(factor: float, on: Operands, x: Cells) -> Cells:
    return on.linear((factor, x))


def dividing(name: str, on: Operands, a: Cells, b: Cells) -> Cells:
    if (numbers_in(b) == 0).any():
        raise ZeroDivisionError("a symbolic value is divided by zero")
    return on(name, a, b)


def remainder(on: Operands, a: Cells, b: Cells) -> Cells:
    return dividing("fmod" if on.kind is float else "mod", on, a, b)


def power(on: Operands, a: Cells, b: Cells) -> Cells:
    if on.kind is not float and (on.draft.facts(b).low < 0).any():
        raise ValueError("an integer cannot be raised to a negative power; make it a float")
    return on("pow", a, b)


def rounded(name: str, on: Operands, x: Cells) -> Cells:
    if on.kind is not float:
        return x.copy()
    whole = on.draft.facts(x).whole
    return np.where(whole, x, on(name, np.where(whole, ZERO, x)))


def truncated(on: Operands, x: Cells) -> Cells:
    """Written so that bounds on x give the same on the result, and one half often folds away."""
    whole = on.draft.facts(x).whole | (on.kind is not float)
    rest = np.where(whole, ZERO, x)
    parts = on("floor", on("max", rest, ZERO)), on("ceil", on("min", rest, ZERO))
    return np.where(whole, x, on.linear((1, parts[0]), (1, parts[1])))


def arctan2(on: Operands, y: Cells, x: Cells) -> Cells:
    """By the half-angle formula, which fails only on the negative x axis and at the origin."""
    reach = on.linear((1, on("hypot", x, y)), (1, x))
    off_axis = on("less", ZERO, reach)
    angle = times(2, on, on("atan", on("divide", y, on("select", off_axis, reach, ONE))))
    return on("select", off_axis, angle, times(math.pi, on, on("less", x, ZERO)))


OPERATIONS: dict[np.ufunc, Operation] = {
    np.add: add,
    np.subtract: lambda on, a, b: on.linear((1, a), (-1, b)),
    np.multiply: named("multiply", "all"),
    np.divide: partial(dividing, "divide"),
    np.floor_divide: partial(dividing, "div"),
    np.remainder: remainder,
    np.power: power,
    np.float_power: named("pow"),
    np.square: lambda on, x: on("multiply", x, x),
    np.negative: partial(times, -1),
    np.positive: partial(times, 1),
    np.absolute: named("abs", "all"),
    np.fabs: named("abs"),
    np.sign: named("sgn"),
    np.floor: partial(rounded, "floor"),
    np.ceil: partial(rounded, "ceil"),
    np.rint: partial(rounded, "round"),
    np.trunc: truncated,
    np.minimum: named("min", "all"),
    np.maximum: named("max", "any"),
    np.fmin: named("min", "all"),
    np.fmax: named("max", "any"),
    np.equal: named("equal"),
    np.not_equal: lambda on, a, b: on("not", on("equal", a, b)),
    np.less: named("less"),
    np.less_equal: named("less_equal"),
    np.greater: lambda on, a, b: on("less", b, a),
    np.greater_equal: lambda on, a, b: on("less_equal", b, a),
    np.logical_and: named("all"),
    np.logical_or: named("any"),
    np.logical_xor: lambda on, a, b: on("not", on("equal", on("all", a), on("all", b))),
    np.logical_not: named("not"),
    np.exp: named("exp"),
    np.exp2: lambda on, x: on("pow", cells_of(2), x),
    np.expm1: lambda on, x: on.linear((1, on("exp", x)), (-1, ONE)),
    np.log: named("ln"),
    np.log2: lambda on, x: on("divide", on("ln", x), cells_of(math.log(2))),
    np.log10: lambda on, x: on("divide", on("ln", x), cells_of(math.log(10))),
    np.log1p: lambda on, x: on("ln", on.linear((1, x), (1, ONE))),
    np.sqrt: named("sqrt"),
    np.sin: named("sin"),
    np.cos: named("cos"),
    np.tan: named("tan"),
    np.arcsin: named("asin"),
    np.arccos: named("acos"),
    np.arctan: named("atan"),
    np.arctan2: arctan2,
    np.sinh: named("sinh"),
    np.cosh: named("cosh"),
    np.tanh: named("tanh"),
    np.hypot: named("hypot"),
    np.deg2rad: partial(times, math.pi / 180),
    np.rad2deg: partial(times, 180 / math.pi),
}

# What &, |, ^ and ~ mean for truth values.
LOGICAL: dict[np.ufunc, np.ufunc] = {
    np.bitwise_and: np.logical_and,
    np.bitwise_or: np.logical_or,
    np.bitwise_xor: np.logical_xor,
    np.invert: np.logical_not,
}
