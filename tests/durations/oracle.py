"""Distributions in mpmath, from their textbook formulas and its own quadrature."""

from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise

from hypothesis import strategies as st
from mpmath import mp

DIGITS = 25


def number(value):
    value = Fraction(value)
    return mp.mpf(value.numerator) / value.denominator


@dataclass
class Law:
    """Each tail has a formula of its own. The functions are asked only about positive times."""

    text: str
    cdf: object
    sf: object
    pdf: object
    breaks: set = field(default_factory=set)
    jumps: dict = field(default_factory=dict)

    def __repr__(self):
        return self.text


def weibull(shape, scale):
    def hazard(t):
        return (t / number(scale)) ** number(shape)

    return Law(
        f"weibull({shape}, {scale})",
        lambda t: -mp.expm1(-hazard(t)),
        lambda t: mp.exp(-hazard(t)),
        lambda t: number(shape) * hazard(t) / t * mp.exp(-hazard(t)),
    )


def lognormal(mu, sigma):
    def z(t):
        return (mp.log(t) - number(mu)) / number(sigma)

    return Law(
        f"lognormal({mu}, {sigma})",
        lambda t: mp.ncdf(z(t)),
        lambda t: mp.ncdf(-z(t)),
        lambda t: mp.npdf(z(t)) / (t * number(sigma)),
    )


def _between(text, low, high, cdf, sf, pdf, breaks=()):
    """From functions of the share of the way, and of the share that is left."""

    def inside(function, before, after):
        def at(t):
            x = (t - number(low)) / number(high - low)
            return before if x <= 0 else after if x >= 1 else function(x)

        return at

    density = inside(lambda x: pdf(x) / number(high - low), 0, 0)
    return Law(text, inside(cdf, 0, 1), inside(sf, 1, 0), density, {low, high, *breaks})


def uniform(low, width):
    text = f"uniform({low}, {low + width})"
    return _between(text, low, low + width, lambda x: x, lambda x: 1 - x, lambda x: 1)


def triangular(low, width):
    mode = low + width / 4
    return _between(
        f"triangular({low}, {mode}, {low + width})",
        low,
        low + width,
        lambda x: 4 * x**2 if x < 0.25 else 1 - (1 - x) ** 2 * 4 / 3,
        lambda x: 1 - 4 * x**2 if x < 0.25 else (1 - x) ** 2 * 4 / 3,
        lambda x: 8 * x if x < 0.25 else (1 - x) * 8 / 3,
        [mode],
    )


def fixed(time):
    def cdf(t):
        return mp.mpf(t >= number(time))

    return Law(f"fixed({time})", cdf, lambda t: 1 - cdf(t), lambda t: 0, {time}, {time: 1})


def minimum(x, y):
    """They do not both jump."""
    return Law(
        f"min({x}, {y})",
        lambda t: x.cdf(t) + x.sf(t) * y.cdf(t),
        lambda t: x.sf(t) * y.sf(t),
        lambda t: x.pdf(t) * y.sf(t) + x.sf(t) * y.pdf(t),
        x.breaks | y.breaks,
        {s: m * b.sf(number(s)) for a, b in ((x, y), (y, x)) for s, m in a.jumps.items()},
    )


def maximum(x, y):
    def mirrored(law):
        return Law(law.text, law.sf, law.cdf, law.pdf, law.breaks, law.jumps)

    law = mirrored(minimum(mirrored(x), mirrored(y)))
    law.text = f"max({x}, {y})"
    return law


def _expectation(x, function, t, more_breaks):
    """Of function(s, t − s) over X = s, up to t. Each half counts from its own end."""
    cuts = {number(b) for b in x.breaks} | set(more_breaks)
    total = sum(m * function(number(s), t - number(s)) for s, m in x.jumps.items() if number(s) < t)
    for is_late in (False, True):

        def integrand(d, is_late=is_late):
            s, rest = (t - d, d) if is_late else (d, t - d)
            return x.pdf(s) * function(s, rest)

        inner = {t - cut if is_late else cut for cut in cuts} | {t / 64, t / 8, t / 4}
        edges = sorted({0, t / 2} | {edge for edge in inner if 0 < edge < t / 2})
        size = (
            max(integrand((a + b) / 2) for a, b in pairwise(edges)) or 1
        )  # quad's error is absolute
        total += size * mp.quad(lambda d, size=size: integrand(d) / size, edges)
    return total


def sequence(x, y):
    def convolved(function, t):
        return _expectation(x, lambda _, rest: function(rest), t, {t - number(b) for b in y.breaks})

    def pdf(t):
        shifted = sum(m * x.pdf(t - number(s)) for s, m in y.jumps.items() if number(s) < t)
        return convolved(y.pdf, t) + shifted

    return Law(
        f"con({x}, {y})", lambda t: convolved(y.cdf, t), lambda t: x.sf(t) + convolved(y.sf, t), pdf
    )


def in_order(x, y):
    """They have no jump at the same time."""

    def decided(function, t):
        return _expectation(y, lambda s, _: function(s), t, map(number, x.breaks))

    return Law(
        f"pand({x}, {y})",
        lambda t: decided(x.cdf, t),
        lambda t: y.sf(t) + decided(x.sf, t),
        lambda t: y.pdf(t) * x.cdf(t),
    )


def _of(*texts):
    return st.sampled_from(list(map(Fraction, texts)))


_lengths = _of("1/3", "1", "5/2")
_smooth = st.one_of(
    st.builds(weibull, _of("1/2", "4/5", "3/2", "4"), _lengths),
    st.builds(lognormal, _of("-1", "0", "1/2"), _of("1/3", "1", "2")),
    st.builds(uniform, _of("0", "1/2"), _lengths),
    st.builds(triangular, _of("0", "1/2"), _lengths),
)


def _simple(fixed_times):
    other = _smooth | st.builds(fixed, _of(*fixed_times))
    return other | st.builds(minimum, _smooth, other) | st.builds(maximum, _smooth, other)


laws = st.one_of(
    st.builds(join, _simple(["1/4", "2"]), _simple(["3/4", "3"])) for join in (sequence, in_order)
)
