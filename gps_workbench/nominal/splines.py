"""The points and the derivatives of a NURBS surface, at many parameters at once. `nurbs.py` searches on it.

A *span* is the stretch of a parameter between two knots. Over each pair of spans, the surface is a polynomial in the
parameters u and v, or a quotient of two if it has weights. The coefficients are worked out once, so that evaluating
is only a look-up and two sums. Vectors are (3, n) here, and pairs of parameters (2, n).
"""

from math import factorial
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Indices

# How often each field of `Derivatives` is differentiated in u, and in v.
_ORDERS = ((0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2))


class Derivatives(NamedTuple):
    """A function of u and v, with its first and second partial derivatives."""

    value: Floats
    du: Floats
    dv: Floats
    duu: Floats
    duv: Floats
    dvv: Floats


class Basis:
    """The B-spline basis of one parameter, as polynomials about the middle of each span."""

    def __init__(self, knots: Floats, degree: int) -> None:
        """Work out the basis from knots that are repeated as often as their multiplicity says."""
        self.breaks = np.unique(knots[degree : len(knots) - degree])  # the ends of the spans
        self.middles = (self.breaks[:-1] + self.breaks[1:]) / 2
        knot_before = np.searchsorted(knots, self.middles, side="right") - 1
        self.poles = knot_before[:, None] + np.arange(-degree, 1)  # (span, function): the pole that each weights
        self.functions = _basis_polynomials(knots, degree, self.middles, knot_before)  # (span, function, power)

        # (order, power): the factor that comes down when a power is differentiated so many times.
        self._factors = np.zeros((3, degree + 1))
        for order in range(3):
            for power in range(order, degree + 1):
                self._factors[order, power] = factorial(power) / factorial(power - order)

    def span(self, values: Floats) -> Indices:
        """Return the span that each value (n,) of the parameter is in. The first and the last have no outer end."""
        return np.searchsorted(self.breaks[1:-1], values, side="right")

    def powers(self, values: Floats, span: Indices) -> Floats:
        """Return (3, degree + 1, n): the powers of each value about the middle of its span, and two derivatives."""
        from_middle = values - self.middles[span]
        powers = np.zeros((*self._factors.shape, len(values)))
        powers[0, 0] = 1.0
        for power in range(1, powers.shape[1]):
            np.multiply(powers[0, power - 1], from_middle, out=powers[0, power])
        for order in (1, 2):
            np.multiply(powers[0, :-order], self._factors[order, order:, None], out=powers[order, order:])
        return powers

    def spread(self, per_span: int) -> Floats:
        """Return so many evenly spread values of the parameter in each span."""
        shares = (np.arange(per_span) + 0.5) / per_span
        return (self.breaks[:-1, None] + np.diff(self.breaks)[:, None] * shares).ravel()


class Spline:
    """A NURBS surface as a function of its parameters."""

    def __init__(self, poles: Floats, weights: Floats, knots: tuple[Floats, Floats], degrees: tuple[int, int]) -> None:
        """Take poles (m, n, 3) and weights (m, n), with the knots and the degree of u and of v."""
        self.u = Basis(knots[0], degrees[0])
        self.v = Basis(knots[1], degrees[1])
        net = poles
        if np.ptp(weights) > 0:  # rational: the weight is a fourth coordinate, which divides the other three
            net = np.concatenate([poles * weights[..., None], weights[..., None]], axis=2)
        # s, t: the spans of u and v.  a, b: their basis functions.  i, j: their powers.  c: the coordinate.
        net = np.einsum("sai,sabc->sibc", self.u.functions, net[self.u.poles])
        net = np.einsum("tbj,sitbc->ijcst", self.v.functions, net[:, :, self.v.poles])
        # (power of u, power of v, coordinate, pair of spans)
        self._coefficients = np.ascontiguousarray(net.reshape(*net.shape[:3], -1))

    def spans(self, uv: Floats) -> tuple[Indices, Indices]:
        """Return the span of u and the span of v that each pair of parameters (2, n) is in."""
        return self.u.span(uv[0]), self.v.span(uv[1])

    def derivatives(self, uv: Floats) -> Derivatives:
        """Return the points (3, n) of the surface at parameters (2, n), with their derivatives."""
        u_span, v_span = self.spans(uv)
        u_powers = self.u.powers(uv[0], u_span)
        v_powers = self.v.powers(uv[1], v_span)
        coefficients = self._coefficients.take(u_span * len(self.v.middles) + v_span, axis=3)

        # Sum over the powers of u, and then over those of v. Powers below the order of a derivative have vanished.
        summed_over_u = [np.einsum("ijcn,in->jcn", coefficients[order:], u_powers[order, order:]) for order in range(3)]
        sums = [
            np.einsum("jcn,jn->cn", summed_over_u[u_order][v_order:], v_powers[v_order, v_order:])
            for u_order, v_order in _ORDERS
        ]
        if len(sums[0]) == 3:
            return Derivatives(*sums)
        return _divided_by_weight(np.array(sums) / sums[0][3])


def _basis_polynomials(knots: Floats, degree: int, middles: Floats, knot_before: Indices) -> Floats:
    """Return (span, function, power): the basis functions that are not zero on each span, about its middle.

    This is the recursion of Cox and de Boor, run on polynomials in place of numbers. At each level, a function shares
    itself out between two of the next degree, along a ramp that rises from one knot to another.
    """
    functions = np.zeros((len(middles), 1, degree + 1))
    functions[:, 0, 0] = 1.0
    for level in range(1, degree + 1):
        first_knot = knot_before[:, None] + np.arange(1 - level, 1)
        ramp_start = knots[first_knot][..., None]
        ramp_end = knots[first_knot + level][..., None]
        slopes = functions / (ramp_end - ramp_start)
        # Rolling the powers by one multiplies a polynomial by its variable.
        rising = (middles[:, None, None] - ramp_start) * slopes + np.roll(slopes, 1, axis=2)
        next_level = np.zeros((len(middles), level + 1, degree + 1))
        next_level[:, 1:] += rising
        next_level[:, :-1] += functions - rising
        functions = next_level
    return functions


def _divided_by_weight(sums: Floats) -> Derivatives:
    """Apply the quotient rule to derivatives (6, 4, n) whose fourth coordinate, the weight, is scaled to one."""
    top = Derivatives(*sums[:, :3])
    weight = Derivatives(*sums[:, 3])
    point = top.value
    du: Floats = top.du - weight.du * point
    dv: Floats = top.dv - weight.dv * point
    return Derivatives(
        point,
        du,
        dv,
        duu=top.duu - 2 * weight.du * du - weight.duu * point,
        duv=top.duv - weight.du * dv - weight.dv * du - weight.duv * point,
        dvv=top.dvv - 2 * weight.dv * dv - weight.dvv * point,
    )
