"""Indexing by symbolic integers, with NumPy's rules for the shape of the result."""

import math
from typing import Any

import numpy as np

from hdmr_adp._cells import Cells, cells_of, is_node, numbers_in, require_finite
from hdmr_adp._draft import Draft, Lookups, side_by_side


def checked_index(draft: Draft, index: Cells, size: int, axis: str) -> Cells:
    """From 0 to size - 1. Nothing can raise when the model runs, so the bounds must prove it."""
    facts = draft.facts(index)
    if (wrong := (facts.low < -size) | (facts.high >= size)).any():
        raise IndexError(
            f"the index may be from {facts.low[wrong][0]:g} to {facts.high[wrong][0]:g}, but "
            f"{axis} has {size} entries; if it never leaves them, say so with "
            f"np.clip(index, 0, {size - 1})"
        )
    wraps = facts.low < 0
    if not wraps.any():
        return index
    return np.where(wraps, draft.apply("mod", np.where(wraps, index, 0), cells_of(size)), index)


def look_up(draft: Draft, table: Cells, indices: list[Cells], columns: Any) -> Cells:
    """table[*indices, columns]. However many the indices, an entry costs one read."""
    shape = table.shape[:-1]
    strides = [math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
    rows = draft.sum(side_by_side(*indices), strides)
    table = table.reshape(-1, table.shape[-1])
    require_finite(table)
    if is_node(table).any():
        return draft.join("pick", np.concatenate([rows[..., None], table.T[columns]], axis=-1))
    number = draft.add_table(numbers_in(table), table.shape[1])
    results = draft.lookup(number, rows, cells_of(columns))
    draft.lookups.append(Lookups(results.copy(), number, shape, indices, columns))
    return results


def axes_taken(part: Any) -> int:
    if part is None or part is Ellipsis:
        return 0
    if isinstance(part, slice):
        return 1
    return np.ndim(part) if np.asarray(part).dtype == bool else 1


def gather(
    draft: Draft, cells: Cells, key: list[Any], symbolic: dict[int, Cells], name: str
) -> Cells:
    """cells[key], where `symbolic` holds the parts of the key that are symbolic, by position.

    Each of those is replaced by the numbers of its own cells, on an axis that is as long as it has
    cells. NumPy's indexing then tells, for each cell of the result, which index and entries it has.
    """
    key, shape, by_axis = list(key), list(cells.shape), {}
    for place, index in symbolic.items():
        key[place] = np.arange(index.size).reshape(index.shape)
    spare = cells.ndim - sum(map(axes_taken, key))
    if spare < 0:
        raise IndexError(f"{name} has {cells.ndim} axes, but {cells.ndim - spare} are indexed")
    for place, index in symbolic.items():
        axis = sum(spare if part is Ellipsis else axes_taken(part) for part in key[:place])
        by_axis[axis] = checked_index(draft, index.flatten(), shape[axis], f"axis {axis} of {name}")
        shape[axis] = index.size
    grids = [np.broadcast_to(grid, shape)[tuple(key)] for grid in np.indices(shape, sparse=True)]
    result_shape = np.shape(grids[0])
    if 0 in result_shape:
        return np.zeros(result_shape, np.int64)
    # The symbolic axes make the table's rows, and what is used of the others its columns.
    plain = [axis for axis in range(cells.ndim) if axis not in by_axis]
    places, lengths = [0 * np.ravel(grids[0])], [1]
    places += [np.ravel(grids[axis]) for axis in plain]
    lengths += [shape[axis] for axis in plain]
    used, columns = np.unique(np.ravel_multi_index(places, lengths), return_inverse=True)
    moved = np.expand_dims(cells.transpose([*by_axis, *plain]), len(by_axis))
    at: Any = (..., *np.unravel_index(used, lengths))
    table = moved[at]
    indices = [index[np.ravel(grids[axis])] for axis, index in by_axis.items()]
    return look_up(draft, table, indices, columns).reshape(result_shape)
