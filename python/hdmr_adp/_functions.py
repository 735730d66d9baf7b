"""NumPy's choices and rearrangements on symbolic arrays."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from hdmr_adp._array import (
    FUNCTIONS,
    Array,
    as_array,
    common_shape,
    described,
    draft_of,
    elementwise,
    kind_from,
    known_values,
)
from hdmr_adp._cells import widest


def where(condition: Any, x: Any, y: Any) -> Array:
    arrays = [as_array(operand) for operand in (condition, x, y)]
    common_shape(arrays)
    kind, draft = widest(array._kind for array in arrays[1:]), draft_of(arrays)
    cells = [array._cells for array in arrays]
    if draft is None:
        return Array(np.where(known_values(arrays[0]), cells[1], cells[2]), kind)
    return Array(draft.apply("select", *cells), kind, draft)


def first_true(condlist: Sequence[Any], choicelist: Sequence[Any], default: Any = 0) -> Array:
    result = as_array(default)
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        result = where(condition, choice, result)
    return result


def clip(a: Any, a_min: Any = None, a_max: Any = None, **ends: Any) -> Array:
    result = as_array(a).copy()
    for ufunc, end in ((np.maximum, ends.pop("min", a_min)), (np.minimum, ends.pop("max", a_max))):
        result = result if end is None else elementwise(ufunc, result, end)
    if ends:
        raise TypeError(f"with symbols, np.clip takes no {', '.join(ends)}")
    return result


def round_to(a: Array, decimals: int = 0) -> Array:
    if decimals == 0 or (decimals > 0 and a._kind is not float):
        return elementwise(np.rint, a) if a._kind is float else a.copy()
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


def take_along_axis(arr: Any, indices: Any, axis: int | None = -1) -> Array:
    array, index = as_array(arr) if axis is not None else as_array(arr).ravel(), as_array(indices)
    if index.ndim != array.ndim:
        raise ValueError(f"{described(array)} and the indices {index.shape} differ in their axes")
    key: list[Any] = list(np.indices(array.shape, sparse=True))
    key[axis or 0] = index
    return array[tuple(key)]


def isclose(a: Any, b: Any, rtol: Any = 1e-5, atol: Any = 1e-8, equal_nan: bool = False) -> Array:
    other = as_array(b).astype(float)
    return elementwise(np.less_equal, abs(as_array(a) - other), abs(other) * rtol + atol)


def full_like(a: Array, fill_value: Any, dtype: Any = None) -> Array:
    filling = as_array(fill_value).astype(a._kind if dtype is None else kind_from(dtype))
    return filling._with_cells(np.broadcast_to(filling._cells, a.shape).copy())


def rearranged(function: Callable[..., Any], a: Array, *arguments: Any, **options: Any) -> Any:
    """For a function that only moves cells, or adds zeros."""
    result = function(a._cells, *arguments, **options)
    return list(map(a._with_cells, result)) if isinstance(result, list) else a._with_cells(result)


def pad(array: Array, pad_width: Any, mode: str = "constant", constant_values: Any = 0) -> Array:
    if mode not in ("constant", "edge", "wrap", "reflect", "symmetric"):
        raise TypeError(f"with symbols, np.pad has no mode '{mode}'")
    places: Any = np.arange(1, array.size + 1).reshape(array.shape)
    filling = as_array(constant_values).astype(array._kind).reshape(1)
    padding: Any = np.pad
    return joined(np.concatenate, [filling, array.ravel()])[padding(places, pad_width, mode)]


def joined(function: Callable[..., Any], parts: Any, *arguments: Any, **options: Any) -> Array:
    arrays = [as_array(part) for part in parts]
    kind, draft = widest(array._kind for array in arrays), draft_of(arrays)
    if "dtype" in options:
        dtype = options.pop("dtype")
        return joined(function, arrays, *arguments, **options).astype(dtype or kind)
    try:
        return Array(
            function([array._cells for array in arrays], *arguments, **options), kind, draft
        )
    except ValueError as error:
        shapes = ", ".join(map(described, arrays))
        raise ValueError(f"np.{function.__name__} cannot join {shapes}: {error}") from None


def append(arr: Any, values: Any, axis: int | None = None) -> Array:
    return joined(np.concatenate, [arr, values], axis=axis)


REARRANGEMENTS: list[Any] = [
    *(np.reshape, np.ravel, np.transpose, np.swapaxes, np.moveaxis, np.squeeze, np.expand_dims),
    *(np.roll, np.flip, np.fliplr, np.flipud, np.tile, np.repeat, np.broadcast_to, np.delete),
    *(np.diagonal, np.split, np.array_split, np.atleast_1d, np.atleast_2d, np.copy),
    *(np.diag, np.tril, np.triu),
]
JOINS: list[Any] = [np.concatenate, np.stack, np.hstack, np.vstack, np.column_stack]

FUNCTIONS.update(
    {
        **{function: partial(rearranged, function) for function in REARRANGEMENTS},
        **{function: partial(joined, function) for function in JOINS},
        np.isclose: isclose,
        np.allclose: lambda *arguments, **options: isclose(*arguments, **options).all(),
        np.take_along_axis: take_along_axis,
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
)
