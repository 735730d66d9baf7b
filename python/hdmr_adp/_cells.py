"""The entries of a symbolic array, which NumPy moves about as it does any integers.

A cell is the 64 bits of a double. Those of a NaN with a mark of its own hold a node's number.
"""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Cells: TypeAlias = NDArray[np.int64]
Numbers: TypeAlias = NDArray[np.float64]
Kind: TypeAlias = type[bool] | type[int] | type[float]
KINDS: tuple[Kind, ...] = (bool, int, float)
NODE_MARK = 0x7FFD  # in the top 16 bits; native/bind_draft.cpp agrees


def cells_of(numbers: Any) -> Cells:
    return np.array(numbers, float).view(np.int64)


def numbers_in(cells: Cells) -> Numbers:
    """A node shows as NaN."""
    return np.asarray(cells).view(float)


def is_node(cells: Any) -> Any:
    return cells >> 48 == NODE_MARK


def widest(kinds: Iterable[Kind]) -> Kind:
    return max(kinds, key=KINDS.index, default=float)


def require_finite(cells: Cells) -> None:
    numbers = numbers_in(cells)
    if (wrong := ~np.isfinite(numbers) & ~is_node(cells)).any():
        raise ValueError(f"the number {numbers[wrong].flat[0]} cannot be part of a model")
