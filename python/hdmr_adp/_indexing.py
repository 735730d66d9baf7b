"""Indexing by symbolic integers, with NumPy's rules for the shape of the result."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hdmr_adp._nodes import (
    Cell,
    Node,
    as_object,
    bounds_of,
    is_whole,
    kind_of,
    make,
    require_finite,
    select,
)
from hdmr_adp._operations import apply

Cells = NDArray[Any]  # of dtype object


def checked_index(index: Cell, size: int, axis: str) -> Cell:
    """From 0 to size - 1. Nothing can raise when the model runs, so the bounds must prove it."""
    low, high = bounds_of(index)
    if low < -size or high >= size:
        raise IndexError(
            f"the index may be from {low:g} to {high:g}, but {axis} has {size} entries; "
            f"if it never leaves them, say so with np.clip(index, 0, {size - 1})"
        )
    return index if low >= 0 else apply(np.remainder, index, size)


def choose(options: Sequence[Cell], index: Cell, first: int = 0) -> Cell:
    """options[index - first], by halves."""
    if len(options) == 1:
        return options[0]
    half = len(options) // 2
    lower, upper = choose(options[:half], index, first), choose(options[half:], index, first + half)
    return select(apply(np.less, index, first + half), lower, upper)


def look_up(table: Cells, indices: Sequence[Cell]) -> Cell:
    """One index for each axis of the table."""
    known: Any = tuple(slice(None) if isinstance(index, Node) else index for index in indices)
    table = table[(*known, ...)]
    indices = [index for index in indices if isinstance(index, Node)]
    entries: list[Cell] = table.ravel().tolist()
    if all(entry is entries[0] or entry == entries[0] for entry in entries):
        return entries[0]
    if any(isinstance(entry, Node) for entry in entries):
        return choose([look_up(table[i, ...], indices[1:]) for i in range(len(table))], indices[0])
    for entry in entries:
        require_finite(entry)
    numbers = np.array(entries).reshape(table.shape)
    objects = [as_object(index, size) for index, size in zip(indices, table.shape, strict=True)]
    bounds = (numbers.min().item(), numbers.max().item())
    node = make("lookup", objects, kind_of(entries[0]), bounds, all(map(is_whole, entries)))
    node.detail = numbers
    return node


def axes_taken(part: Any) -> int:
    if part is None or part is Ellipsis:
        return 0
    if isinstance(part, slice):
        return 1
    return np.ndim(part) if np.asarray(part).dtype == bool else 1


def gather(cells: Cells, key: list[Any], symbolic: dict[int, Cells], name: str) -> Cells:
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
        where = f"axis {axis} of {name}"
        by_axis[axis] = [checked_index(cell, shape[axis], where) for cell in index.flat]
        shape[axis] = index.size
    grids = [np.broadcast_to(grid, shape)[tuple(key)] for grid in np.indices(shape, sparse=True)]
    result = np.empty(np.shape(grids[0]), object)
    for at in np.ndindex(result.shape):
        part = [slice(None) if axis in by_axis else grid[at] for axis, grid in enumerate(grids)]
        indices = [by_axis[axis][grids[axis][at]] for axis in sorted(by_axis)]
        result[at] = look_up(cells[tuple(part)], indices)
    return result
