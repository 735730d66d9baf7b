"""NumPy's ufuncs on single cells, of which at least one is a Node."""

import math
import operator
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from hdmr_adp._nodes import (
    UNBOUNDED,
    Bounds,
    Cell,
    Kind,
    Node,
    bounds_of,
    cast,
    is_whole,
    kind_of,
    make,
    over_corners,
    select,
    widest,
)

# pyRDDLGym recurses once for each term of a sum.
LONGEST_CHAIN = 24


def common_kind(*cells: Cell) -> Kind:
    return widest(map(kind_of, cells))


def equals(cell: Cell, number: float) -> bool:
    return not isinstance(cell, Node) and cell == number


def chain(symbol: str, cells: Sequence[Cell], kind: Kind, bounds: Bounds) -> Cell:
    form = "(" + f" {symbol} ".join(["{}"] * len(cells)) + ")"
    return make(form, cells, kind, bounds, all(map(is_whole, cells)))


def in_groups(join: Callable[[Sequence[Cell]], Cell], cells: Sequence[Cell]) -> Cell:
    starts = range(0, len(cells), LONGEST_CHAIN)
    return join([join(cells[start : start + LONGEST_CHAIN]) for start in starts])


def total(cells: Sequence[Cell]) -> Cell:
    kind = widest([int, *map(kind_of, cells)])
    terms: list[Cell] = [cell for cell in cells if isinstance(cell, Node)]
    constant = kind(sum(cell for cell in cells if not isinstance(cell, Node)))
    if constant != 0 or not terms:
        terms.append(constant)
    if len(terms) == 1:
        return cast(terms[0], kind)
    if len(terms) > LONGEST_CHAIN:
        return cast(in_groups(total, terms), kind)
    lows, highs = zip(*map(bounds_of, terms), strict=True)
    return cast(
        chain("+", terms, widest([int, common_kind(*terms)]), (sum(lows), sum(highs))), kind
    )


def junction(decisive: bool, cells: Sequence[Cell]) -> Cell:
    """`any` if True is decisive, and else `all`."""
    if any(not isinstance(cell, Node) and bool(cell) == decisive for cell in cells):
        return decisive
    parts = [cast(cell, bool) for cell in cells if isinstance(cell, Node)]
    if len(parts) <= 1:
        return parts[0] if parts else not decisive
    if len(parts) > LONGEST_CHAIN:
        return in_groups(partial(junction, decisive), parts)
    return chain("|" if decisive else "^", parts, bool, (0, 1))


def add(a: Cell, b: Cell) -> Cell:
    return junction(True, [a, b]) if common_kind(a, b) is bool else total([a, b])


def subtract(a: Cell, b: Cell) -> Cell:
    if equals(b, 0):
        return cast(a, common_kind(a, b))
    return chain("-", [a, b], common_kind(a, b), over_corners(operator.sub, a, b))


def multiply(a: Cell, b: Cell) -> Cell:
    kind = common_kind(a, b)
    if kind is bool:
        return junction(False, [a, b])
    if equals(a, 0) or equals(b, 0):
        return kind(0)
    if equals(a, 1) or equals(b, 1):
        return cast(b if equals(a, 1) else a, kind)
    return chain("*", [a, b], kind, over_corners(lambda x, y: x * y if x and y else 0.0, a, b))


def divide(a: Cell, b: Cell) -> Cell:
    if equals(b, 0):
        raise ZeroDivisionError("a symbolic value is divided by zero")
    low, high = bounds_of(b)
    bounds = UNBOUNDED if low <= 0 <= high else over_corners(operator.truediv, a, b)
    return make("({} / {})", [a, b], float, bounds)


def rounded(name: str, function: Callable[[float], float], x: Cell) -> Cell:
    if is_whole(x):
        return x
    return cast(make(name + "[{}]", [x], int, over_corners(function, x)), float)


def floor_divide(a: Cell, b: Cell) -> Cell:
    quotient = divide(a, b)
    if common_kind(a, b) is float:
        return rounded("floor", np.floor, quotient)
    return make("div[{}, {}]", [a, b], int, over_corners(np.floor, quotient))


def remainder(a: Cell, b: Cell) -> Cell:
    if equals(b, 0):
        raise ZeroDivisionError("a symbolic value is divided by zero")
    kind, whole = widest([int, common_kind(a, b)]), is_whole(a) and is_whole(b)
    low, high = bounds_of(b)
    bounds = (min(0, low + whole), max(0, high - whole))
    return make("mod[{}, {}]" if kind is int else "fmod[{}, {}]", [a, b], kind, bounds, whole)


def power(a: Cell, b: Cell) -> Cell:
    kind = widest([int, common_kind(a, b)])
    if kind is int and bounds_of(b)[0] < 0:
        raise ValueError("an integer cannot be raised to a negative power; make it a float")
    base = absolute(a) if not isinstance(b, Node) and b % 2 == 0 else a
    bounds = over_corners(math.pow, base, b) if bounds_of(base)[0] >= 0 else UNBOUNDED
    whole = is_whole(a) and is_whole(b) and bounds_of(b)[0] >= 0
    return make("pow[{}, {}]", [a, b], kind, bounds, whole)


def extreme(name: str, a: Cell, b: Cell) -> Cell:
    kind, neutral = common_kind(a, b), math.inf if name == "min" else -math.inf
    if kind is bool:
        return junction(name == "max", [a, b])
    if equals(a, neutral) or equals(b, neutral):
        return cast(b if equals(a, neutral) else a, kind)
    bounds = over_corners(min if name == "min" else max, a, b)
    return make(name + "[{}, {}]", [a, b], kind, bounds, is_whole(a) and is_whole(b))


def absolute(x: Cell) -> Cell:
    low, high = bounds_of(x)
    if not isinstance(x, Node):
        return abs(x)
    if x.kind is bool:
        return x
    return make("abs[{}]", [x], x.kind, (max(0, low, -high), max(-low, high)), x.whole)


def compare(symbol: str, holds: Callable[[float, float], bool], a: Cell, b: Cell) -> Cell:
    if any(equals(cell, end) for cell in (a, b) for end in UNBOUNDED):
        return holds(0 if isinstance(a, Node) else a, 0 if isinstance(b, Node) else b)
    return chain(symbol, [a, b], bool, (0, 1))


def logical_not(x: Cell) -> Cell:
    return make("(~{})", [cast(x, bool)], bool, (0, 1))


def logical_xor(a: Cell, b: Cell) -> Cell:
    return chain("~=", [cast(a, bool), cast(b, bool)], bool, (0, 1))


def real_function(name: str, bounds: Bounds, *cells: Cell) -> Cell:
    return make(name + "[" + ", ".join(["{}"] * len(cells)) + "]", cells, float, bounds)


def rising_function(name: str, function: Callable[[float], float], x: Cell) -> Cell:
    return real_function(name, over_corners(function, x), x)


def logarithm(x: Cell) -> Cell:
    return rising_function("ln", math.log, x)


def exponential(x: Cell) -> Cell:
    return rising_function("exp", math.exp, x)


def arctan2(y: Cell, x: Cell) -> Cell:
    """By the half-angle formula, which fails only on the negative x axis and at the origin."""
    reach = add(real_function("hypot", (0, math.inf), x, y), x)
    angle = multiply(2.0, real_function("atan", (-math.pi / 2, math.pi / 2), divide(y, reach)))
    on_axis = select(
        chain("<", [x, 0], bool, (0, 1)) if isinstance(x, Node) else x < 0, math.pi, 0.0
    )
    return select(chain(">", [reach, 0], bool, (0, 1)), angle, on_axis)


OPERATIONS: dict[np.ufunc, Callable[..., Cell]] = {
    np.add: add,
    np.subtract: subtract,
    np.multiply: multiply,
    np.divide: divide,
    np.floor_divide: floor_divide,
    np.remainder: remainder,
    np.power: power,
    np.float_power: lambda a, b: power(cast(a, float), b),
    np.square: lambda x: power(x, 2),
    np.negative: lambda x: subtract(0, x),
    np.positive: lambda x: x,
    np.absolute: absolute,
    np.fabs: absolute,
    np.sign: lambda x: make("sgn[{}]", [x], int, over_corners(np.sign, x)),
    np.floor: partial(rounded, "floor", np.floor),
    np.ceil: partial(rounded, "ceil", np.ceil),
    np.rint: partial(rounded, "round", np.rint),
    np.trunc: lambda x: cast(x, int),
    np.minimum: partial(extreme, "min"),
    np.maximum: partial(extreme, "max"),
    np.fmin: partial(extreme, "min"),
    np.fmax: partial(extreme, "max"),
    np.equal: partial(compare, "==", operator.eq),
    np.not_equal: partial(compare, "~=", operator.ne),
    np.less: partial(compare, "<", operator.lt),
    np.less_equal: partial(compare, "<=", operator.le),
    np.greater: partial(compare, ">", operator.gt),
    np.greater_equal: partial(compare, ">=", operator.ge),
    np.logical_and: lambda a, b: junction(False, [a, b]),
    np.logical_or: lambda a, b: junction(True, [a, b]),
    np.logical_xor: logical_xor,
    np.logical_not: logical_not,
    np.exp: exponential,
    np.exp2: lambda x: power(2.0, x),
    np.expm1: lambda x: subtract(exponential(x), 1),
    np.log: logarithm,
    np.log2: lambda x: divide(logarithm(x), math.log(2)),
    np.log10: lambda x: divide(logarithm(x), math.log(10)),
    np.log1p: lambda x: logarithm(total([x, 1])),
    np.sqrt: partial(rising_function, "sqrt", math.sqrt),
    np.sin: partial(real_function, "sin", (-1, 1)),
    np.cos: partial(real_function, "cos", (-1, 1)),
    np.tan: partial(real_function, "tan", UNBOUNDED),
    np.arcsin: partial(rising_function, "asin", math.asin),
    np.arccos: partial(real_function, "acos", (0, math.pi)),
    np.arctan: partial(rising_function, "atan", math.atan),
    np.arctan2: arctan2,
    np.sinh: partial(rising_function, "sinh", math.sinh),
    np.cosh: partial(real_function, "cosh", (1, math.inf)),
    np.tanh: partial(rising_function, "tanh", math.tanh),
    np.hypot: partial(real_function, "hypot", (0, math.inf)),
    np.deg2rad: lambda x: multiply(x, math.pi / 180),
    np.rad2deg: lambda x: multiply(x, 180 / math.pi),
}

# What &, |, ^ and ~ mean for truth values.
LOGICAL: dict[np.ufunc, np.ufunc] = {
    np.bitwise_and: np.logical_and,
    np.bitwise_or: np.logical_or,
    np.bitwise_xor: np.logical_xor,
    np.invert: np.logical_not,
}


def apply(ufunc: np.ufunc, *cells: Cell) -> Cell:
    if any(isinstance(cell, Node) for cell in cells):
        return OPERATIONS[ufunc](*cells)
    numbers = [int(cell) if ufunc.nin == 1 and cell is True else cell for cell in cells]
    result: Cell = ufunc(*numbers).item()
    return result
