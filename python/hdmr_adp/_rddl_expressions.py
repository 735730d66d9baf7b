"""Writes terms as RDDL text, and gathers the intermediate fluents that they need."""

from collections import Counter
from collections.abc import Iterable, Sequence

from hdmr_adp._cells import Kind
from hdmr_adp._names import Naming
from hdmr_adp._rddl_terms import Term

TYPE_NAMES: dict[Kind, str] = {bool: "bool", int: "int", float: "real"}
LONGEST_EXPRESSION = 100  # characters; a longer one gets a name, which also bounds the nesting
LONGEST_CONDITION, DEEPEST_CONDITION = 1_000_000, 100


def in_order(roots: Iterable[Term]) -> list[Term]:
    """Each term once, after its parts. Chains may be longer than Python can recurse."""
    order: dict[Term, None] = {}
    waiting = list(roots)[::-1]
    while waiting:
        needed = [part for part in waiting[-1].parts if part not in order]
        waiting += needed[::-1]
        if not needed:
            order[waiting.pop()] = None
    return list(order)


class Expressions:
    def __init__(self, naming: Naming) -> None:
        self.intermediates: dict[str, tuple[str, str]] = {}  # their types and definitions
        self.texts: dict[Term, str] = {}  # of the terms that `define` has seen
        self._naming = naming

    def define(self, roots: Sequence[Term], named: Iterable[Term] = ()) -> None:
        """Names the draws, the objects, what is shared or long, and `named`."""
        terms = in_order(roots)
        uses = Counter([*roots, *named, *(part for term in terms for part in term.parts)])
        for term in terms:
            if term in self.texts:
                continue
            text = term.form.format(*(self.texts[part] for part in term.parts))
            if term.parts and (
                uses[term] > 1 or len(text) > LONGEST_EXPRESSION or term.objects or term.is_draw
            ):
                name = f"x-{len(self.intermediates) + 1}"
                kind = self._naming.type_of(term.objects) if term.objects else TYPE_NAMES[term.kind]
                self.intermediates[name], text = (kind, f"{name} = {text};"), name
            self.texts[term] = text

    def condition(self, root: Term) -> str:
        """With no intermediates, which pyRDDLGym refuses in a precondition, if that is not huge."""
        texts: dict[Term, str] = {}
        depths: dict[Term, int] = {}
        for term in in_order([root]):
            texts[term] = term.form.format(*(texts[part] for part in term.parts))
            depths[term] = 1 + max((depths[part] for part in term.parts), default=0)
            if len(texts[term]) > LONGEST_CONDITION or depths[term] > DEEPEST_CONDITION:
                self.define([root])
                return self.texts[root]
        return texts[root]
