"""NumPy's products on symbolic arrays."""

import math
import string
from typing import Any

import numpy as np

from hdmr_adp._array import FUNCTIONS, Array, as_array, common_shape, described, elementwise
from hdmr_adp._cells import numbers_in, require_finite, widest


def sum_of_products(a: Array, b: Array) -> Array:
    """Along the last axis. With numbers on one side, each result is a single node."""
    kind = widest([a._kind, b._kind])
    symbols, weights = (a, b) if b._draft is None else (b, a)
    if kind is bool:
        return (a * b).any(-1)
    if symbols._draft is None or weights._draft is not None:
        return (a * b).sum(-1)
    common_shape([a, b])
    require_finite(weights._cells)
    cells = symbols._draft.sum(symbols._cells, numbers_in(weights._cells))
    return Array(cells, kind, symbols._draft)


def matmul(first: Any, second: Any) -> Array:
    a, b = as_array(first), as_array(second)
    if 0 in (a.ndim, b.ndim) or a.shape[-1] != b.shape[-min(2, b.ndim)]:
        raise ValueError(f"these shapes do not fit @: {described(a)} and {described(b)}")
    if b.ndim == 1:
        return sum_of_products(a, b)
    columns = b.swapaxes(-1, -2)
    if a.ndim == 1:
        return sum_of_products(a, columns)
    return sum_of_products(a[..., None, :], columns[..., None, :, :])


def dot(first: Any, second: Any) -> Array:
    a, b = as_array(first), as_array(second)
    if 0 in (a.ndim, b.ndim):
        return a * b
    if a.ndim == 1 or b.ndim <= 2:
        return a @ b
    return (a.reshape(a.shape[:-1] + (1,) * (b.ndim - 1) + a.shape[-1:]) @ b)[..., 0, :]


def outer(ufunc: np.ufunc, first: Any, second: Any) -> Array:
    a, b = as_array(first), as_array(second)
    return elementwise(ufunc, a.reshape(a.shape + (1,) * b.ndim), b)


def spelt_out(subscripts: str, arrays: list[Array]) -> tuple[list[str], str]:
    """The letters of each operand and of the result, with none left to an ellipsis."""
    inputs, arrow, output = subscripts.replace(" ", "").partition("->")
    terms = inputs.split(",")
    hidden = [
        array.ndim - len(term.replace("...", "")) for array, term in zip(arrays, terms, strict=True)
    ]
    spare = "".join(letter for letter in string.ascii_letters if letter not in subscripts)
    spare = spare[: max(hidden)]
    if not arrow:
        output = "..." + "".join(sorted(x for x in inputs if x.isalpha() and inputs.count(x) == 1))
    terms = [
        term.replace("...", spare[len(spare) - n :]) for term, n in zip(terms, hidden, strict=True)
    ]
    return terms, output.replace("...", spare)


def laid_out(array: Array, letters: str, wanted: str) -> Array:
    """With an axis for each wanted letter, of length 1 for those that the array lacks."""
    own = "".join(letter for letter in wanted if letter in letters)
    moved = array._with_cells(np.einsum(f"{letters}->{own}", array._cells))
    return moved[tuple(slice(None) if letter in own else None for letter in wanted)]


def einsum(subscripts: Any, *operands: Any, optimize: Any = False) -> Array:
    if not isinstance(subscripts, str):
        raise TypeError("with symbols, np.einsum takes its subscripts as a string")
    arrays = [as_array(operand) for operand in operands]
    np.einsum_path(subscripts, *(array._cells for array in arrays), optimize=False)  # it checks
    terms, output = spelt_out(subscripts, arrays)
    result, letters = as_array(True), ""
    for i, (array, term) in enumerate(zip(arrays, terms, strict=True)):
        present, needed = dict.fromkeys(letters + term), "".join(terms[i + 1 :]) + output
        kept = "".join(letter for letter in present if letter in needed)
        order = kept + "".join(letter for letter in present if letter not in needed)
        pair = [laid_out(result, letters, order), laid_out(array, term, order)]
        shape = common_shape(pair)
        rows = (*shape[: len(kept)], math.prod(shape[len(kept) :]))
        a, b = (x._with_cells(np.broadcast_to(x._cells, shape).reshape(rows)) for x in pair)
        result, letters = sum_of_products(a, b), kept
    return laid_out(result, letters, output).copy()


FUNCTIONS.update(
    {
        "outer": outer,
        np.matmul: matmul,
        np.dot: dot,
        np.outer: lambda a, b: as_array(a).reshape(-1, 1) * as_array(b).ravel(),
        np.einsum: einsum,
    }
)
