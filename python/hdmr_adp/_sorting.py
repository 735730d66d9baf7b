"""Sorting and searching on symbolic arrays, by comparisons that are fixed in advance."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hdmr_adp._array import FUNCTIONS, Array, as_array, elementwise

LONGEST_SCAN = 32  # a longer table is searched by halves


def exchanges(length: int) -> Iterator[tuple[Any, Any]]:
    """Batcher's merge exchange: in each round, pairs of places that are put in order."""
    top = 1 << max(length - 1, 1).bit_length() - 1
    bit = top
    while bit:
        span, distance, wanted = top, bit, 0
        while distance:
            lower = np.flatnonzero(np.arange(max(length - distance, 0)) & bit == wanted)
            yield lower, lower + distance
            distance, span, wanted = span - bit, span // 2, bit
        bit //= 2


def sort(a: Array, axis: int | None = -1, kind: Any = None, *, stable: Any = None) -> Array:
    result = a.flatten() if axis is None else a.copy()
    lines = result.swapaxes(axis or 0, 0)
    for lower, upper in exchanges(len(lines)):
        pair = lines[lower], lines[upper]
        lines[lower], lines[upper] = elementwise(np.minimum, *pair), elementwise(np.maximum, *pair)
    return result


def argsort(a: Array, axis: int | None = -1, kind: Any = None, *, stable: Any = None) -> Array:
    """Equal entries keep their order."""
    axis = axis if a.ndim else None
    lines = a.ravel() if axis is None else a.swapaxes(axis, -1)
    places = np.arange(lines.shape[-1])
    own, other = lines[..., :, None], lines[..., None, :]
    passed = (other < own) & (places > places[:, None]) | ~(own < other) & (
        places < places[:, None]
    )
    ranks = passed.sum(-1)
    order = ((ranks[..., None, :] == places[:, None]) @ places).clip(0, len(places) - 1)
    return order if axis is None else order.swapaxes(axis, -1).copy()


def searchsorted(a: Any, v: Any, side: str = "left", sorter: Any = None) -> Array:
    table, sought = as_array(a), as_array(v)
    if table.ndim != 1 or side not in ("left", "right"):
        raise ValueError("np.searchsorted needs one axis to search, and a side 'left' or 'right'")
    table = table if sorter is None else table[sorter]
    precedes = np.less if side == "left" else np.less_equal
    if len(table) <= LONGEST_SCAN or table._draft is not None:
        return elementwise(precedes, table, sought[..., None]).sum(-1)
    count = as_array(np.zeros(sought.shape, int))
    for power in reversed(range(len(table).bit_length())):
        more = (count + 2**power).clip(None, len(table))
        count = FUNCTIONS[np.where](elementwise(precedes, table[more - 1], sought), more, count)
    return count


FUNCTIONS.update({np.sort: sort, np.argsort: argsort, np.searchsorted: searchsorted})
