"""What to say of an unknown word in a Galileo file.

Words that look alike often mean other things: `xor` is no `or`, and `Pump3` is not `Pump2`. Since
whoever follows a wrong hint gets a tree that loads, a hint needs more than a likeness.
"""

import re
from collections.abc import Collection

from ccc.base.errors import nearest

_GATES = ("and", "or", "pand", "por", "wsp", "csp", "hsp", "spare", "seq", "mutex", "fdep", "pdep")
_UNMODELLED_GATES = {
    "xor": "an exclusive or",
    "xnor": "a negated exclusive or",
    "not": "a negation",
    "nand": "a negated and",
    "nor": "a negated or",
    "sand": "a sequential and",
}
_OTHER_SPELLINGS = {"dormancy": "dorm", "probability": "prob"}
_SHORTEST_WITH_A_GAP = 4
"""A shorter word with a letter missing could be many things."""


def for_gate(word: str) -> str:
    if word in _UNMODELLED_GATES:
        return f": it does not model {_UNMODELLED_GATES[word]}"
    if re.fullmatch(r"\d+(/|oo|-of-|outof)\d+", word):
        return "; a gate that fails with k of its n inputs is written as in 2of3"
    return _slip(word, _GATES)


def for_attribute(word: str, known: Collection[str]) -> str:
    if word == "scale":
        return "; a Weibull's scale is written rate="
    if word in _OTHER_SPELLINGS:
        return f"; did you mean {_OTHER_SPELLINGS[word]}?"
    return _slip(word, known)


def for_name(name: str, defined: Collection[str], unused: Collection[str]) -> str:
    """A name that is in use elsewhere is rather another component than this one misspelt."""
    in_other_case = [other for other in defined if other.lower() == name.lower()]
    alike = [other for other in unused if _digits(other) == _digits(name)]
    return nearest(name, in_other_case or alike)


def _digits(name: str) -> list[str]:
    return re.findall(r"\d+", name)


def _slip(word: str, known: Collection[str]) -> str:
    """Suggests the one known word that has these letters in another order, or one letter more."""
    meant = [other for other in known if sorted(other) == sorted(word) or _lacks_one(word, other)]
    return f"; did you mean {meant[0]}?" if len(meant) == 1 else ""


def _lacks_one(word: str, other: str) -> bool:
    shortened = (other[:i] + other[i + 1 :] for i in range(len(other)))
    return len(word) >= _SHORTEST_WITH_A_GAP and word in shortened
