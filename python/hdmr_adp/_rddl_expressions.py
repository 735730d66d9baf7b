"""Writes cells as RDDL expressions, and gathers the types, tables and intermediates they need."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import count, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hdmr_adp._array import kind_from
from hdmr_adp._names import CLOCK, fluent_name
from hdmr_adp._nodes import Cell, Kind, Node

TYPE_NAMES: dict[Kind, str] = {bool: "bool", int: "int", float: "real"}
LONGEST_EXPRESSION = 100  # characters; a longer one gets a name, which also bounds the nesting
LONGEST_CONDITION, DEEPEST_CONDITION = 1_000_000, 100


def literal(number: float) -> str:
    """pyRDDLGym reads no exponents."""
    if isinstance(number, bool):
        return "true" if number else "false"
    return str(number) if isinstance(number, int) else np.format_float_positional(number, trim="0")


def in_order(roots: Iterable[Cell]) -> list[Node]:
    """Each node once, after its arguments. Chains may be longer than Python can recurse."""
    order: dict[Node, None] = {}
    waiting = [root for root in roots if isinstance(root, Node)][::-1]
    while waiting:
        node = waiting[-1]
        needed = [part for part in node.arguments if isinstance(part, Node) and part not in order]
        waiting += needed[::-1]
        if not needed:
            order[waiting.pop()] = None
    return list(order)


class Expressions:
    def __init__(self, user_names: Sequence[str]) -> None:
        # pyRDDLGym wants the objects of all types to differ, from each other and from the fluents.
        taken = {name.rstrip("0123456789") for name in user_names if name[-1].isdigit()}
        words = ("".join(w) for n in count(1) for w in product("ijklmnopqrstuvwxyz", repeat=n))
        self._free_prefixes = (word for word in words if word not in taken)
        self.prefixes: dict[int, str] = {}  # by the size of the type
        self.tables: dict[tuple[Any, ...], tuple[str, NDArray[Any]]] = {}
        self.intermediates: dict[str, tuple[str, str]] = {}  # their types and definitions
        self._names: dict[str, str] = {}  # by expression
        self._texts: dict[Node, str] = {}
        self._bound_variables = count(1)

    def type_of(self, size: int) -> str:
        if size not in self.prefixes:
            self.prefixes[size] = next(self._free_prefixes)
        return f"range-{size}"

    def object(self, size: int, index: int) -> str:
        self.type_of(size)
        return f"@{self.prefixes[size]}{index}"

    def entry(self, name: str, shape: Sequence[int], index: Sequence[int]) -> str:
        objects = ", ".join(self.object(*pair) for pair in zip(shape, index, strict=True))
        return f"{name}({objects})" if objects else name

    def table(self, numbers: NDArray[Any], name: str = "") -> str:
        key = (numbers.shape, kind_from(numbers.dtype), numbers.tobytes())
        name = name or f"TABLE-{len(self.tables) + 1}"
        return self.tables.setdefault(key, (name, numbers))[0]

    def index_table(self, size: int) -> str:
        return self.table(np.arange(size), f"INDEX-{size}")

    def text(self, cell: Cell) -> str:
        """Of a number, or of a node that `define` has seen."""
        return self._text_in(self._texts, cell)

    def define(self, roots: Sequence[Cell], named: Iterable[Cell] = ()) -> None:
        """Names the draws, what is shared or long, and `named`."""
        nodes = in_order(roots)
        uses = Counter([*roots, *named, *(part for node in nodes for part in node.arguments)])
        for node in nodes:
            if node in self._texts:
                continue
            text = self._written(node, self._texts)
            wanted = uses[node] > 1 or len(text) > LONGEST_EXPRESSION or node.objects or node.origin
            self._texts[node] = (
                self._name(node, text) if wanted and node.form != "variable" else text
            )

    def condition(self, root: Cell) -> str:
        """With no intermediates, which pyRDDLGym refuses in a precondition, if that is not huge."""
        texts: dict[Node, str] = {}
        depths: dict[Cell, int] = {}
        for node in in_order([root]):
            texts[node] = self._written(node, texts)
            depths[node] = 1 + max((depths.get(part, 0) for part in node.arguments), default=0)
            if len(texts[node]) > LONGEST_CONDITION or depths[node] > DEEPEST_CONDITION:
                self.define([root])
                return self.text(root)
        return self._text_in(texts, root)

    def _name(self, node: Node, text: str) -> str:
        # Casts to an object differ in the name of their variable alone.
        key = re.sub(r"\?k\d+", "?k", text)
        if key in self._names and not node.origin:
            return self._names[key]
        name = self._names[key] = f"x-{len(self.intermediates) + 1}"
        kind = self.type_of(node.objects) if node.objects else TYPE_NAMES[node.kind]
        comment = f" // {node.origin}" if node.origin else ""
        self.intermediates[name] = (kind, f"{name} = {text};{comment}")
        return name

    @staticmethod
    def _text_in(texts: dict[Node, str], cell: Cell) -> str:
        if isinstance(cell, Node):
            return texts[cell]
        return f"({literal(cell)})" if literal(cell).startswith("-") else literal(cell)

    def _written(self, node: Node, texts: dict[Node, str]) -> str:
        parts = [self._text_in(texts, part) for part in node.arguments]
        if node.form == "variable":
            if node.detail is None:
                return CLOCK
            declared, index = node.detail
            return self.entry(fluent_name(declared.name), declared.shape, index)
        if node.form == "lookup":
            if node.detail is None:
                return f"{self.index_table(int(node.bounds[1]) + 1)}({parts[0]})"
            table = self.table(node.detail)
            return f"{table}({', '.join(parts)})"
        if node.form == "object":
            k, size = f"?k{next(self._bound_variables)}", node.objects
            matches = f"{self.index_table(size)}({k}) == {parts[0]}"
            return f"argmax_{{{k} : {self.type_of(size)}}} [{matches}]"
        if node.form == "choice":
            cases = (f"{self.object(node.objects, i)} : {part}" for i, part in enumerate(parts))
            return f"Discrete({self.type_of(node.objects)}, {', '.join(cases)})"
        return node.form.format(*parts)
