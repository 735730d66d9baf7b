"""The symbolic array, and NumPy's ufuncs on it."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NoReturn

import numpy as np

from hdmr_adp._indexing import Cells, gather
from hdmr_adp._nodes import Cell, Kind, Node, cast, is_whole, widest
from hdmr_adp._operations import LOGICAL, OPERATIONS, apply

KIND_OF_CODE: dict[str, Kind] = {"b": bool, "i": int, "u": int, "f": float}
Axes = int | tuple[int, ...] | None


def binary(ufunc: np.ufunc, reflected: bool = False) -> Callable[["Array", Any], "Array"]:
    def method(self: "Array", other: Any) -> "Array":
        operands = (other, self) if reflected else (self, other)
        return self.__array_ufunc__(ufunc, "__call__", *operands)

    return method


def unary(ufunc: np.ufunc) -> Callable[["Array"], "Array"]:
    return lambda self: elementwise(ufunc, self)


def forwarded(function: Callable[..., Any]) -> Callable[..., "Array"]:
    def method(self: "Array", *arguments: Any, **options: Any) -> "Array":
        result: Array = function(self, *arguments, **options)
        return result

    method.__name__, method.__doc__ = function.__name__, f"As numpy.{function.__name__}."
    return method


class Array:
    """An array whose values are not known until the model runs.

    It comes from a `Model`, and follows NumPy: operators, broadcasting, indexing, ufuncs such as
    `np.minimum`, and functions such as `np.where`. It may index a table from `Model.constant`.
    """

    __slots__ = ("_cells", "_kind", "_name")
    __pandas_priority__ = 10_000

    def __init__(self, cells: Any, kind: Kind, name: str = "") -> None:
        self._cells: Cells = np.asarray(cells, object)
        self._kind, self._name = kind, name

    @property
    def shape(self) -> tuple[int, ...]:
        return self._cells.shape

    @property
    def ndim(self) -> int:
        return self._cells.ndim

    @property
    def size(self) -> int:
        return self._cells.size

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(self._kind)

    @property
    def T(self) -> "Array":
        return self.transpose()

    def __repr__(self) -> str:
        return f"<symbolic {self._name or 'array'}: {self._kind.__name__}, shape {self.shape}>"

    def __len__(self) -> int:
        return len(self._cells)

    def __iter__(self) -> Iterator["Array"]:
        return iter([self[i] for i in range(len(self))])

    def __getitem__(self, key: Any) -> "Array":
        parts = list(key) if isinstance(key, tuple) else [key]
        for part in parts:
            ends = (part.start, part.stop, part.step) if isinstance(part, slice) else ()
            if any(isinstance(end, Array) for end in ends):
                raise TypeError("a slice cannot be symbolic; index with start + np.arange(length)")
        symbolic = {i: index_cells(part) for i, part in enumerate(parts) if holds_array(part)}
        name = self._name or "the array"
        if symbolic:
            return Array(gather(self._cells, parts, symbolic, name), self._kind)
        try:
            return Array(self._cells[key], self._kind)
        except IndexError as error:
            raise IndexError(f"{name} has shape {self.shape}: {error}") from None

    def __setitem__(self, key: Any, value: Any) -> None:
        if not self._cells.flags.writeable:
            raise ValueError(f"{self._name or 'this array'} cannot be changed; change a .copy()")
        if holds_array(key):
            raise TypeError("a symbolic index cannot be assigned to; use np.where")
        self._cells[key] = as_array(value).astype(self._kind)._cells[()]

    def astype(self, dtype: Any) -> "Array":
        """As in NumPy; the types are bool, int and float."""
        kind = kind_from(dtype)
        return mapped(partial(cast, kind=kind), kind, self)

    def copy(self) -> "Array":
        """A copy whose entries may be assigned to."""
        return Array(self._cells.copy(), self._kind)

    def reshape(self, *shape: Any, **options: Any) -> "Array":
        """As numpy.reshape."""
        return Array(self._cells.reshape(*shape, **options), self._kind)

    def transpose(self, *axes: Any) -> "Array":
        """As numpy.transpose."""
        return Array(self._cells.transpose(*axes), self._kind)

    def flatten(self) -> "Array":
        """As ndarray.flatten."""
        return self.ravel().copy()

    all, any = forwarded(np.all), forwarded(np.any)
    argmax, argmin = forwarded(np.argmax), forwarded(np.argmin)
    max, min = forwarded(np.max), forwarded(np.min)
    sum, prod = forwarded(np.sum), forwarded(np.prod)
    cumsum, cumprod = forwarded(np.cumsum), forwarded(np.cumprod)
    mean, var, std = forwarded(np.mean), forwarded(np.var), forwarded(np.std)
    clip, round, dot = forwarded(np.clip), forwarded(np.round), forwarded(np.dot)
    ravel, squeeze, repeat = forwarded(np.ravel), forwarded(np.squeeze), forwarded(np.repeat)
    take, swapaxes = forwarded(np.take), forwarded(np.swapaxes)
    diagonal, trace = forwarded(np.diagonal), forwarded(np.trace)

    __add__, __radd__ = binary(np.add), binary(np.add, True)
    __sub__, __rsub__ = binary(np.subtract), binary(np.subtract, True)
    __mul__, __rmul__ = binary(np.multiply), binary(np.multiply, True)
    __truediv__, __rtruediv__ = binary(np.divide), binary(np.divide, True)
    __floordiv__, __rfloordiv__ = binary(np.floor_divide), binary(np.floor_divide, True)
    __mod__, __rmod__ = binary(np.remainder), binary(np.remainder, True)
    __pow__, __rpow__ = binary(np.power), binary(np.power, True)
    __matmul__, __rmatmul__ = binary(np.matmul), binary(np.matmul, True)
    __and__, __rand__ = binary(np.bitwise_and), binary(np.bitwise_and, True)
    __or__, __ror__ = binary(np.bitwise_or), binary(np.bitwise_or, True)
    __xor__, __rxor__ = binary(np.bitwise_xor), binary(np.bitwise_xor, True)
    __lt__, __le__ = binary(np.less), binary(np.less_equal)
    __gt__, __ge__ = binary(np.greater), binary(np.greater_equal)
    __eq__ = binary(np.equal)  # type: ignore[assignment]
    __ne__ = binary(np.not_equal)  # type: ignore[assignment]
    __neg__, __pos__ = unary(np.negative), unary(np.positive)
    __abs__, __invert__ = unary(np.absolute), unary(np.invert)

    def __round__(self, digits: int | None = None) -> "Array":
        return self.round().astype(int) if digits is None else self.round(digits)

    def _refuse(self, use: str, remedy: str) -> NoReturn:
        raise TypeError(f"{self._name or 'this array'} is symbolic, so it {use}; {remedy}")

    def __bool__(self) -> NoReturn:
        self._refuse(
            "cannot decide an `if`, `and`, `or`, `not`, min() or max()",
            "use np.where, &, |, ~, np.minimum or np.maximum",
        )

    def __float__(self) -> NoReturn:
        self._refuse("has no value yet", "use NumPy's functions or .astype(float)")

    def __int__(self) -> NoReturn:
        self._refuse("has no value yet", "use .astype(int)")

    def __index__(self) -> NoReturn:
        self._refuse("cannot index a list or count a loop", "index model.constant(table) instead")

    def __array__(self, *arguments: Any, **options: Any) -> NoReturn:
        self._refuse(
            "cannot index a NumPy array or be put into one",
            "index model.constant(table), or join symbols with np.stack",
        )

    def __array_ufunc__(
        self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any
    ) -> "Array":
        from hdmr_adp import _functions

        if "out" in options:
            raise TypeError("a NumPy array cannot hold symbols: write a = a + b, not a += b")
        if method != "__call__":
            return _functions.ufunc_method(ufunc, method, *inputs, **options)
        if options:
            raise TypeError(f"with symbols, np.{ufunc.__name__} takes no {', '.join(options)}")
        return _functions.matmul(*inputs) if ufunc is np.matmul else elementwise(ufunc, *inputs)

    def __array_function__(
        self, function: Callable[..., Any], types: Any, arguments: Any, options: Any
    ) -> Any:
        from hdmr_adp import _functions

        if function not in _functions.FUNCTIONS:
            raise TypeError(f"np.{function.__name__} does not work on symbolic arrays")
        return _functions.FUNCTIONS[function](*arguments, **options)


def kind_from(dtype: Any) -> Kind:
    if (code := np.dtype(dtype).kind) not in KIND_OF_CODE:
        raise TypeError(f"the dtype is {np.dtype(dtype)}; it must be bool, int or float")
    return KIND_OF_CODE[code]


def holds_array(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return any(map(holds_array, value))
    return isinstance(value, Array)


def as_array(value: Any, what: str = "the data") -> Array:
    """From a symbolic array, numbers, or nested lists of both."""
    if isinstance(value, Array):
        return value
    if holds_array(value):
        parts, kind = promoted([as_array(part, what) for part in value])
        return Array(np.stack([part._cells for part in parts]), kind)
    data = np.asarray(value)
    if data.dtype.kind not in KIND_OF_CODE:
        raise TypeError(f"{what} must be numbers, but is {value!r:.60}")
    if (missing := np.isnan(data) | np.ma.getmaskarray(value)).any():
        place = f" at {np.argwhere(missing)[0].tolist()}" if data.ndim else ""
        raise ValueError(f"{what}, of shape {data.shape}, holds NaN{place}")
    kind = KIND_OF_CODE[data.dtype.kind]
    return Array(data.astype(kind).astype(object), kind)


def promoted(arrays: Sequence[Array]) -> tuple[list[Array], Kind]:
    kind = widest(array._kind for array in arrays)
    return [array if array._kind is kind else array.astype(kind) for array in arrays], kind


def described(array: Array) -> str:
    return f"{array._name} {array.shape}".lstrip()


def mapped(function: Callable[..., Cell], kind: Kind, *arrays: Array) -> Array:
    """Applies a function of cells, with broadcasting."""
    try:
        together = np.broadcast(*(array._cells for array in arrays))
    except ValueError:
        shapes = " and ".join(map(described, arrays))
        raise ValueError(f"these shapes do not broadcast together: {shapes}") from None
    cells = np.empty(together.size, object)
    cells[:] = [cast(function(*operands), kind) for operands in together]
    return Array(cells.reshape(together.shape), kind)


def result_kind(ufunc: np.ufunc, kinds: Sequence[Kind]) -> Kind:
    """NumPy's own answer, or its own refusal, as of `-` on truth values."""
    return kind_from(ufunc(*(np.ones(0, kind) for kind in kinds)).dtype)


def supported(ufunc: np.ufunc, kinds: Sequence[Kind]) -> np.ufunc:
    if ufunc in LOGICAL and widest(kinds) is not bool:
        raise TypeError("&, |, ^ and ~ need truth values; put brackets around each comparison")
    if LOGICAL.get(ufunc, ufunc) not in OPERATIONS:
        raise TypeError(f"np.{ufunc.__name__} does not work on symbolic arrays")
    return LOGICAL.get(ufunc, ufunc)


def elementwise(ufunc: np.ufunc, *operands: Any) -> Array:
    arrays = [as_array(operand) for operand in operands]
    kinds = [array._kind for array in arrays]
    ufunc = supported(ufunc, kinds)
    return mapped(partial(apply, ufunc), result_kind(ufunc, kinds), *arrays)


def index_cells(part: Any) -> Cells:
    index = as_array(part)
    name = index._name or "the index"
    if index._kind is bool:
        raise IndexError(f"{name} is a symbolic mask; use np.where, or .astype(int) for 0 and 1")
    if not all(map(is_whole, index._cells.flat)):
        raise IndexError(f"{name} is a float; round it, or use .astype(int)")
    return index.astype(int)._cells


def known_values(array: Array) -> Any:
    """The numbers in an array that holds no symbol, and else None."""
    if any(isinstance(cell, Node) for cell in array._cells.flat):
        return None
    return array._cells.astype(array._kind)
