"""The expressions of an Open-PSA model, and the lifetimes that they stand for."""

from collections.abc import Mapping

from flint import fmpq

from ccc.base import reporting, walks
from ccc.base.errors import CCCError, InputError
from ccc.base.walks import Walk
from ccc.calculus import build, durations, profiles, terms
from ccc.calculus.profiles import TIME, Expression
from ccc.calculus.terms import NEVER, STOP, Term
from ccc.formats import decoding, psa_deviates, psa_names
from ccc.formats.psa_names import Definition, Names, Scope
from ccc.formats.xml_elements import Element
from ccc.numbers import rationals, reals
from ccc.numbers.rationals import ONE, ZERO

_DIGITS = 25
_MOST_OPERATIONS = 100
"""In an expression of the time, with its parameters written out."""
_TRUTHS = {"true": ONE, "1": ONE, "false": ZERO, "0": ZERO}
_LAWS = ("exponential", "GLM", "Weibull", "periodic-test")
_OTHER_UNITS = ("years", "years-1", "fit")
_GROUPS = {"switch": "case", "histogram": "bin"}
"""The elements whose arguments come in pairs, each with the tag of a pair."""


def truth(element: Element) -> fmpq:
    text = element.required("value")
    if text not in _TRUTHS:
        raise element.error(f"expected true or false, not {text}")
    return _TRUTHS[text]


def number(element: Element, attribute: str = "value") -> fmpq:
    try:
        return rationals.parse(decoding.plain(element.required(attribute)))
    except CCCError as error:
        raise type(error)(error.message, element.place) from None


def only_child(element: Element, what: str) -> Element:
    if len(element.children) != 1:
        raise element.error(f"<{element.tag}> needs {what}, and has {len(element.children)}")
    return element.children[0]


class Expressions:
    def __init__(
        self, parameters: Names, settings: Mapping[Element, fmpq], levels: Mapping[Element, float]
    ) -> None:
        """`settings` take the place of some definitions. A deviate with a level is drawn."""
        self._levels = levels
        self._parameters = parameters
        self._known: dict[Element, Expression] = dict(settings)
        self._open: list[Definition] = []

    def inside(self, element: Element, scope: Scope) -> Expression:
        return walks.run(self._expression(only_child(element, "one expression"), scope))

    def check(self, parameter: Definition) -> None:
        walks.run(self._parameter(parameter, parameter.element))

    def _parameter(self, parameter: Definition, reference: Element) -> Walk[Expression]:
        element = parameter.element
        if element not in self._known:
            if parameter in self._open:
                names = [each.name for each in self._open[self._open.index(parameter) :]]
                raise reference.error(
                    f"the parameters form a cycle: {' -> '.join([*names, names[0]])}"
                )
            self._open.append(parameter)
            _note_unit(element)
            self._known[element] = yield self._expression(
                only_child(element, "one expression"), parameter.scope
            )
            self._open.pop()
        return self._known[element]

    def _expression(self, element: Element, scope: Scope) -> Walk[Expression]:
        tag = element.tag
        if tag in ("float", "int", "bool", "parameter", "system-mission-time") and element.children:
            raise element.children[0].error(f"<{tag}> holds no elements")
        if tag in ("float", "int"):
            value = number(element)
            if tag == "int" and value.q != 1:
                raise element.error("<int> needs a whole number")
            return value
        if tag == "bool":
            return truth(element)
        if tag == "system-mission-time":
            _note_unit(element)
            return TIME
        if tag == "parameter":
            found: Expression = yield self._parameter(
                self._parameters.find(element, scope), element
            )
            return found
        if tag not in profiles.OPERATIONS:
            raise psa_names.refuse(element, "an expression")
        arguments = []
        for child in _arguments(element):
            arguments.append((yield self._expression(child, scope)))  # noqa: PERF401
        try:
            if element in self._levels:
                return psa_deviates.quantile(tag, arguments, self._levels[element])
            return operation(tag, *arguments)
        except CCCError as error:
            raise type(error)(f"<{tag}>: {error.message}", element.place) from None


def _arguments(element: Element) -> list[Element]:
    children, (fewest, most, _) = element.children, profiles.OPERATIONS[element.tag]
    if pair := _GROUPS.get(element.tag):
        pairs = children[:-1] if pair == "case" else children[1:]
        for wrong in (x for x in pairs if x.tag != pair or len(x.children) != 2):
            raise wrong.error(f"expected <{pair}> with two expressions")
        children = [
            x for child in children for x in (child.children if child in pairs else [child])
        ]
    if not fewest <= len(children) <= most:
        limit = f"at least {fewest}" if len(children) < fewest else f"at most {most}"
        wanted = fewest if fewest == most else limit
        raise element.error(f"<{element.tag}> needs {wanted} arguments, and has {len(children)}")
    return children


def _note_unit(element: Element) -> None:
    if (unit := element.attributes.get("unit")) in _OTHER_UNITS:
        reporting.caveat(
            f'unit="{unit}" converts nothing, as in SCRAM: each number is taken as it stands'
        )


def operation(name: str, *arguments: Expression) -> Expression:
    """Its value, unless that depends on the time."""
    numbers = [argument for argument in arguments if isinstance(argument, fmpq)]
    if len(numbers) < len(arguments):
        expression = (name, *arguments)
        if _size(expression) > _MOST_OPERATIONS:
            raise InputError(f"an expression of the time may have at most {_MOST_OPERATIONS} parts")
        if arguments[-1] == TIME and len(numbers) == len(arguments) - 1 and name in _LAWS:
            profiles.applied(name, [*numbers, ZERO])  # refuses bad arguments at their place
        return expression
    if name.endswith("-deviate") or name == "histogram":
        reporting.note("a random deviate counts as its mean, except in uncertain")
    value = profiles.applied(name, numbers)
    if isinstance(value, fmpq):
        return value
    reporting.note(f"a constant that is not known to be rational is rounded to {_DIGITS} digits")
    return reals.rounded(value, _DIGITS)


def _size(expression: "Expression | str") -> int:
    return sum(map(_size, expression)) if isinstance(expression, tuple) else 1


def lifetime(expression: Expression, name: str) -> Term:
    """A process that is down with this probability, and else the expression itself as a term."""
    return _as_process(expression) or terms.Profile(name, expression)


def _as_process(expression: "Expression | str") -> Term | None:
    match expression:
        case fmpq():
            if not 0 <= expression <= 1:
                raise InputError(
                    f"a probability lies between 0 and 1, not at {rationals.brief(expression)}"
                )
            return _either(expression, STOP, NEVER)
        case ("mul", fmpq() as share, law) | ("mul", law, fmpq() as share) if 0 <= share <= 1:
            life = _as_process(law)
            return None if life is None or life.has_repair else _either(share, life, NEVER)
        case (*_, time) if time != TIME:
            return None
        case ("exponential", fmpq() as rate, _):
            return build.delay_or_never(rate)
        case ("Weibull", fmpq() as scale, fmpq() as shape, fmpq() as shift, _):
            wear = durations.weibull(shape, scale)
            return terms.Sequence(durations.fixed(shift), wear) if shift else wear
        case ("GLM", fmpq() as on_demand, fmpq() as failing, fmpq() as mending, _):
            if not mending:
                return _either(on_demand, STOP, build.delay_or_never(failing))
            if not on_demand and not failing:
                return NEVER
            if not on_demand:
                return terms.Repairable(build.delay(failing), build.delay(mending))
        case ("periodic-test", fmpq() as rate, fmpq() as interval, fmpq() as first, _):
            return terms.Tested(build.delay(rate), interval, first) if rate else NEVER
    return None


def _either(chance: fmpq, first: Term, second: Term) -> Term:
    if chance in (0, 1):
        return first if chance else second
    return terms.Mixture((chance, 1 - chance), (first, second))
