"""The scalar expressions that symbolic arrays are made of.

A cell of an array is a Python number or a Node. A node knows its RDDL form, its type and bounds on
its value; the bounds show at once whether an index fits its table.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, TypeAlias

Kind: TypeAlias = type[bool] | type[int] | type[float]
Bounds: TypeAlias = tuple[float, float]
UNBOUNDED: Bounds = (-math.inf, math.inf)
KINDS: tuple[Kind, ...] = (bool, int, float)


@dataclass(eq=False, slots=True, repr=False)
class Node:
    # RDDL with a {} for each argument, or one of "variable", "lookup", "object" and "choice".
    form: str
    arguments: "tuple[Cell, ...]"
    kind: Kind
    bounds: Bounds
    whole: bool  # it takes whole numbers only, even if it is a float
    owner: object  # the model
    random: bool = False
    origin: str = ""  # of a draw: the user's file and line
    objects: int = 0  # if not 0, it is an RDDL object, of a type with this many, and no number
    detail: Any = None  # of a variable: its declaration and index. Of a lookup: the table


Cell: TypeAlias = Node | bool | int | float


def kind_of(cell: Cell) -> Kind:
    return cell.kind if isinstance(cell, Node) else type(cell)


def widest(kinds: Iterable[Kind]) -> Kind:
    return max(kinds, key=KINDS.index, default=float)


def bounds_of(cell: Cell) -> Bounds:
    return cell.bounds if isinstance(cell, Node) else (cell, cell)


def is_whole(cell: Cell) -> bool:
    return cell.whole if isinstance(cell, Node) else float(cell).is_integer()


def require_finite(cell: Cell) -> None:
    if isinstance(cell, float) and not math.isfinite(cell):
        raise ValueError(f"the number {cell} cannot be part of a model")


def make(
    form: str, arguments: Sequence[Cell], kind: Kind, bounds: Bounds, whole: bool = False
) -> Node:
    owner, random = None, False
    for argument in arguments:
        if not isinstance(argument, Node):
            require_finite(argument)
        elif owner is None or argument.owner is owner:
            owner, random = argument.owner, random or argument.random
        else:
            raise ValueError("this expression mixes the variables of two models")
    return Node(form, tuple(arguments), kind, bounds, whole or kind is not float, owner, random)


def over_corners(function: Callable[..., float], *cells: Cell) -> Bounds:
    """For a function that is monotone in each argument."""
    try:
        values = [function(*map(float, corner)) for corner in product(*map(bounds_of, cells))]
    except (ArithmeticError, ValueError):
        return UNBOUNDED
    return UNBOUNDED if any(map(math.isnan, values)) else (min(values), max(values))


def cast(cell: Cell, kind: Kind) -> Cell:
    """As NumPy's astype."""
    if kind_of(cell) is kind:
        return cell
    if not isinstance(cell, Node):
        if kind is int:
            require_finite(cell)
        return kind(cell)
    if kind is bool:
        return make("({} ~= 0)", [cell], bool, (0, 1))
    if kind is float:
        return make("(1.0 * {})", [cell], float, cell.bounds, whole=True)
    if cell.kind is bool:
        return make("(1 * {})", [cell], int, cell.bounds)
    if cell.whole:
        return make("round[{}]", [cell], int, cell.bounds)
    low, high = (math.trunc(end) if math.isfinite(end) else end for end in cell.bounds)
    if cell.bounds[0] >= 0:
        return make("floor[{}]", [cell], int, (low, high))
    return make("(sgn[{}] * floor[abs[{}]])", [cell, cell], int, (low, high))


def select(condition: Cell, then: Cell, otherwise: Cell) -> Cell:
    if not isinstance(condition, Node):
        return then if condition else otherwise
    if then is otherwise:
        return then
    (low, high), (other_low, other_high) = bounds_of(then), bounds_of(otherwise)
    return make(
        "(if ({}) then {} else {})",
        [cast(condition, bool), then, otherwise],
        widest([kind_of(then), kind_of(otherwise)]),
        (min(low, other_low), max(high, other_high)),
        is_whole(then) and is_whole(otherwise),
    )


def as_object(index: Cell, count: int) -> Cell:
    """The object with this index, in a type of `count` objects."""
    if not isinstance(index, Node):
        return index
    if index.form == "lookup" and index.detail is None:
        source = index.arguments[0]
        if isinstance(source, Node) and source.objects == count:
            return source
    node = make("object", [index], int, (0, count - 1))
    node.objects = count
    return node


def index_of(item: Node) -> Node:
    """The opposite of as_object."""
    return make("lookup", [item], int, (0, item.objects - 1))
