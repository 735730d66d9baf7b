"""NumPy's functions on symbolic arrays: reductions, products, choices and rearrangements."""

import math
from collections.abc import Callable, Sequence
from functools import partial, reduce
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from hdmr_adp._array import (
    Array,
    Axes,
    as_array,
    described,
    elementwise,
    kind_from,
    known_values,
    mapped,
    promoted,
    result_kind,
    supported,
)
from hdmr_adp._nodes import Cell, Kind, cast, select, widest
from hdmr_adp._operations import apply, junction, total

JOINED_AT_ONCE: dict[np.ufunc, Callable[[Sequence[Cell]], Cell]] = {
    np.add: total,
    np.logical_and: partial(junction, False),
    np.logical_or: partial(junction, True),
}


def along(
    join: Callable[[Sequence[Cell]], Cell], kind: Kind, array: Array, axis: Axes, keepdims: bool
) -> Array:
    """Joins the cells along the axes."""
    layout = np.empty(array.shape, bool)
    kept = layout.any(axis, keepdims=keepdims).shape
    axes = (
        list(range(array.ndim)) if axis is None or not array.ndim else np.atleast_1d(axis).tolist()
    )
    moved = np.moveaxis(array._cells, axes, range(-len(axes), 0))
    length = math.prod(array.shape[i] for i in axes)
    cells = np.empty(math.prod(kept), object)
    cells[:] = [cast(join(row), kind) for row in moved.reshape(cells.size, length).tolist()]
    return Array(cells.reshape(kept), kind)


def for_reduction(ufunc: np.ufunc, a: Any) -> tuple[np.ufunc, Array]:
    array = as_array(a)
    ufunc = supported(ufunc, [array._kind])
    kind = result_kind(ufunc, [array._kind] * 2)
    return ufunc, array.astype(widest([int, kind]) if ufunc in (np.add, np.multiply) else kind)


def reduction(ufunc: np.ufunc, a: Any, axis: Axes = None, *, keepdims: bool = False) -> Array:
    ufunc, array = for_reduction(ufunc, a)

    def join(cells: Sequence[Cell]) -> Cell:
        if not cells and ufunc.identity is None:
            raise ValueError(f"an empty array has no {ufunc.__name__}")
        operands: Sequence[Cell] = cells or [ufunc.identity]
        return reduce(partial(apply, ufunc), operands)

    return along(JOINED_AT_ONCE.get(ufunc, join), array._kind, array, axis, keepdims)


def running(ufunc: np.ufunc, a: Any, axis: int | None = None) -> Array:
    ufunc, array = for_reduction(ufunc, a)
    cells = array._cells.flatten() if axis is None or not array.ndim else array._cells.copy()
    lines = np.moveaxis(cells, axis or 0, -1)
    for at in np.ndindex(lines.shape[:-1]):
        lines[at] = list(accumulate(lines[at], partial(apply, ufunc)))
    return Array(cells, array._kind).astype(array._kind)


def ufunc_method(ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Array:
    if method == "reduce":
        return reduction(ufunc, *inputs, **({"axis": 0} | options))
    if method == "accumulate":
        return running(ufunc, *inputs, **({"axis": 0} | options))
    if method == "outer":
        a, b = map(as_array, inputs)
        return elementwise(ufunc, a.reshape(a.shape + (1,) * b.ndim), b)
    raise TypeError(f"np.{ufunc.__name__}.{method} does not work on symbolic arrays")


def mean(a: Array, axis: Axes = None, *, keepdims: bool = False) -> Array:
    sums = a.sum(axis, keepdims=keepdims)
    return sums / (a.size // max(sums.size, 1))


def var(a: Array, axis: Axes = None, *, ddof: int = 0, keepdims: bool = False) -> Array:
    sums = ((a - mean(a, axis, keepdims=True)) ** 2).sum(axis, keepdims=keepdims)
    return sums / (a.size // max(sums.size, 1) - ddof)


def norm(x: Array, ord: None = None, axis: Axes = None, keepdims: bool = False) -> Array:
    if ord is not None:
        raise TypeError("with symbols, np.linalg.norm takes no ord")
    return elementwise(np.sqrt, (x**2).sum(axis, keepdims=keepdims))


def position_of(
    beats: np.ufunc, a: Array, axis: int | None = None, *, keepdims: bool = False
) -> Array:
    def join(cells: Sequence[Cell]) -> Cell:
        if not cells:
            raise ValueError("an empty array has no best entry")
        best = cells[0]
        position: Cell = 0
        for i, cell in enumerate(cells[1:], 1):
            wins = apply(beats, cell, best)
            best, position = select(wins, cell, best), select(wins, i, position)
        return position

    return along(join, int, a, axis, keepdims)


def sum_of_products(a: Array, b: Array, axis: int) -> Array:
    products = a * b
    return products.any(axis) if products._kind is bool else products.sum(axis)


def matmul(first: Any, second: Any) -> Array:
    a, b = as_array(first), as_array(second)
    if 0 in (a.ndim, b.ndim) or a.shape[-1] != b.shape[-min(2, b.ndim)]:
        raise ValueError(f"these shapes do not fit @: {described(a)} and {described(b)}")
    if b.ndim == 1:
        return sum_of_products(a, b, -1)
    return sum_of_products(a[..., None], b if a.ndim == 1 else b[..., None, :, :], -2)


def dot(first: Any, second: Any) -> Array:
    a, b = as_array(first), as_array(second)
    if 0 in (a.ndim, b.ndim):
        return a * b
    if a.ndim == 1 or b.ndim <= 2:
        return a @ b
    return (a.reshape(a.shape[:-1] + (1,) * (b.ndim - 1) + a.shape[-1:]) @ b)[..., 0, :]


def where(condition: Any, x: Any, y: Any) -> Array:
    branches, kind = promoted([as_array(x), as_array(y)])
    return mapped(select, kind, as_array(condition), *branches)


def first_true(condlist: Sequence[Any], choicelist: Sequence[Any], default: Any = 0) -> Array:
    result = as_array(default)
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        result = where(condition, choice, result)
    return result


def clip(a: Any, a_min: Any = None, a_max: Any = None, **ends: Any) -> Array:
    result = as_array(a)
    for ufunc, end in ((np.maximum, ends.pop("min", a_min)), (np.minimum, ends.pop("max", a_max))):
        result = result if end is None else elementwise(ufunc, result, end)
    if ends:
        raise TypeError(f"with symbols, np.clip takes no {', '.join(ends)}")
    return result


def round_to(a: Array, decimals: int = 0) -> Array:
    if decimals == 0 or (decimals > 0 and a._kind is not float):
        return elementwise(np.rint, a) if a._kind is float else a
    scale = 10.0 ** abs(decimals)
    if decimals > 0:
        return elementwise(np.rint, a * scale) / scale
    return (elementwise(np.rint, a / scale) * scale).astype(a._kind)


def diff(a: Array, n: int = 1, axis: int = -1) -> Array:
    a = a.swapaxes(axis, -1)
    for _ in range(n):
        a = a[..., 1:] != a[..., :-1] if a._kind is bool else a[..., 1:] - a[..., :-1]
    return a.swapaxes(axis, -1)


def interp(x: Any, xp: Any, fp: Any) -> Array:
    knots, heights = known_values(as_array(xp, "xp")), as_array(fp, "fp").astype(float)
    if knots is None or heights.shape != knots.shape or not (np.diff(knots) > 0).all():
        raise ValueError("np.interp needs increasing numbers xp, and as many fp")
    result = heights[0] + 0 * as_array(x)
    for i, (left, right) in enumerate(pairwise(knots)):
        slope = (heights[i + 1] - heights[i]) / (right - left)
        result = result + slope * (clip(x, left, right) - left)
    return result


def take(a: Any, indices: Any, axis: int | None = None) -> Array:
    array = as_array(a)
    if axis is None:
        return array.ravel()[indices]
    return array[(slice(None),) * range(array.ndim)[axis] + (indices,)]


def full_like(a: Array, fill_value: Any, dtype: Any = None) -> Array:
    filling = as_array(fill_value).astype(a._kind if dtype is None else kind_from(dtype))
    return Array(np.broadcast_to(filling._cells, a.shape).copy(), filling._kind)


def rearranged(function: Callable[..., Any], a: Array, *arguments: Any, **options: Any) -> Any:
    """For a function that only moves cells."""
    result = function(a._cells, *arguments, **options)
    if isinstance(result, list):
        return [Array(part, a._kind) for part in result]
    return Array(result, a._kind)


def filled_out(function: Callable[..., Any], a: Array, *arguments: Any, **options: Any) -> Array:
    """For a function that also adds zeros."""
    return Array(function(a._cells, *arguments, **options), a._kind).astype(a._kind)


def pad(array: Array, pad_width: Any, mode: str = "constant", constant_values: Any = 0) -> Array:
    if mode not in ("constant", "edge", "wrap", "reflect", "symmetric"):
        raise TypeError(f"with symbols, np.pad has no mode '{mode}'")
    places: Any = np.arange(1, array.size + 1).reshape(array.shape)
    filling = as_array(constant_values).astype(array._kind).reshape(1)
    padding: Any = np.pad
    return joined(np.concatenate, [filling, array.ravel()])[padding(places, pad_width, mode)]


def joined(function: Callable[..., Any], parts: Any, *arguments: Any, **options: Any) -> Array:
    given = [as_array(part) for part in parts]
    arrays, kind = promoted(given)
    try:
        return Array(function([array._cells for array in arrays], *arguments, **options), kind)
    except ValueError as error:
        shapes = ", ".join(map(described, given))
        raise ValueError(f"np.{function.__name__} cannot join {shapes}: {error}") from None


def append(arr: Any, values: Any, axis: int | None = None) -> Array:
    return joined(np.concatenate, [arr, values], axis=axis)


REDUCTIONS: dict[Any, np.ufunc] = {
    np.sum: np.add,
    np.prod: np.multiply,
    np.min: np.minimum,
    np.amin: np.minimum,
    np.max: np.maximum,
    np.amax: np.maximum,
    np.all: np.logical_and,
    np.any: np.logical_or,
}
REARRANGEMENTS: list[Any] = [
    *(np.reshape, np.ravel, np.transpose, np.swapaxes, np.moveaxis, np.squeeze, np.expand_dims),
    *(np.roll, np.flip, np.fliplr, np.flipud, np.tile, np.repeat, np.broadcast_to, np.delete),
    *(np.diagonal, np.split, np.array_split, np.atleast_1d, np.atleast_2d, np.copy),
]
JOINS: list[Any] = [np.concatenate, np.stack, np.hstack, np.vstack, np.column_stack]

FUNCTIONS: dict[Any, Callable[..., Any]] = {
    **{function: partial(reduction, ufunc) for function, ufunc in REDUCTIONS.items()},
    **{function: partial(rearranged, function) for function in REARRANGEMENTS},
    **{function: partial(joined, function) for function in JOINS},
    np.diag: partial(filled_out, np.diag),
    np.tril: partial(filled_out, np.tril),
    np.triu: partial(filled_out, np.triu),
    np.cumsum: partial(running, np.add),
    np.cumprod: partial(running, np.multiply),
    np.argmax: partial(position_of, np.greater),
    np.argmin: partial(position_of, np.less),
    np.count_nonzero: lambda a, *rest, **options: (a != 0).sum(*rest, **options),
    np.trace: lambda a, *rest, **options: a.diagonal(*rest, **options).sum(-1),
    np.mean: mean,
    np.var: var,
    np.std: lambda *arguments, **options: np.sqrt(var(*arguments, **options)),
    np.linalg.norm: norm,
    np.dot: dot,
    np.outer: lambda a, b: as_array(a).reshape(-1, 1) * as_array(b).ravel(),
    np.where: where,
    np.select: first_true,
    np.clip: clip,
    np.round: round_to,
    np.around: round_to,
    np.diff: diff,
    np.interp: interp,
    np.take: take,
    np.append: append,
    np.pad: pad,
    np.full_like: full_like,
    np.zeros_like: lambda a, dtype=None: full_like(a, 0, dtype),
    np.ones_like: lambda a, dtype=None: full_like(a, 1, dtype),
    np.shape: lambda a: a.shape,
    np.ndim: lambda a: a.ndim,
    np.size: lambda a, axis=None: np.size(a._cells, axis),
}
