"""A seeded generator of problems in time whose solutions are known."""
import dataclasses
import math
import random
import typing

import numpy as np

from time_problems import column, erfc, frames

# Without a flux at its ends and with nothing that varies in x, the equation is an ordinary one.
TANK = dict(velocity=0, neumann="all: 0", dirichlet="")


@dataclasses.dataclass
class KnownInTime:
    """`u(points, t)` is a function that the run is not told of."""
    entries: dict
    u: typing.Callable
    table: str = ""  # for the file table.csv

    def error(self, folder, row):
        """The largest over the output times, relative to the largest |u| at those."""
        with np.errstate(all="ignore"):
            pairs = [(u, self.u(x, t) + 0 * u) for t, x, u in frames(folder, row)]
        return (max(np.abs(u - true).max() for u, true in pairs)
                / max(np.abs(true).max() for _, true in pairs))


class Draft:
    """Draws units, a tolerance, a background and the output times."""

    def __init__(self, draw):
        self.draw = draw
        self.length = self.maybe(0.5, self.power(-3, 3), 1)
        self.time = self.maybe(0.5, self.power(-3, 5), 1)
        self.scale = self.maybe(0.4, self.power(-6, 4), 1)
        self.speed = self.length / self.time
        self.diffusion = self.length ** 2 / self.time
        self.tolerance = self.power(-6, -2)
        self.background = self.maybe(0.5, draw.choice((1, 20, 300)) * self.scale, 0)

    def power(self, low, high):
        return 10 ** self.draw.uniform(low, high)

    def maybe(self, chance, value, otherwise):
        return value if self.draw.random() < chance else otherwise

    def faint(self):
        """A height that often lies only a little above the tolerance."""
        barely = self.background * self.tolerance * self.power(0.2, 1.5)
        return self.maybe(0.5, barely, 0) or self.scale

    def known(self, end, u, table="", **entries):
        count = self.draw.choice((1, 1, 3, 20))
        times = sorted(self.draw.uniform(0.02, 1) * end for _ in range(count - 1))
        common = dict(source=0, upper_corner=self.length, tolerance=self.tolerance, end=end,
                      outputs=", ".join(map(str, times + [end])), norms="")
        return KnownInTime({**common, **entries}, u, table)


def root(function, low, high):
    """Of a rising function, by bisection. It may take and give arrays."""
    for _ in range(200):
        middle = (low + high) / 2
        is_below = function(middle) < 0
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    return low


def wave_on_a_ring(d):
    """A faint short wave, perhaps on a long one, goes round up to hundreds of times."""
    dim = d.maybe(0.12, 2, 1)
    d.tolerance = max(d.tolerance, 1e-5 if dim == 1 else 1e-3)
    waves = [(d.faint(), d.draw.randint(1, 8 if dim == 1 else 1))]
    waves += d.maybe(0.4 if dim == 1 else 0, [(d.scale, 1)], [])
    a, b = d.diffusion * d.power(-10, -3), d.speed * d.draw.choice((-1, 1))
    k = 2 * math.pi / d.length

    def u(x, t):
        return d.background + sum(
            height * np.sin(n * k * (x[:, :dim].sum(axis=1) - dim * b * t))
            * math.exp(-dim * a * (n * k) ** 2 * t) for height, n in waves)
    phase = " + ".join("xy"[:dim])
    return d.known(d.time * d.power(-0.5, 2.5 if dim == 1 else 1.3), u, dimension=dim, cells=4,
                   diffusion=a, velocity="; ".join([str(b)] * dim), periodic=", ".join("xy"[:dim]),
                   initial_value=str(d.background) + "".join(
                       f" + {height}*sin({n * k}*({phase}))" for height, n in waves))


def blip(d):
    """A narrow bell travels up to a thousand times its width."""
    d.tolerance = max(d.tolerance, 1e-5)
    width, start, height = d.length * d.power(-3.2, -1.8), d.length * 0.1234, d.faint()
    a = width ** 2 / d.time * d.power(-4, 0)

    def u(x, t):
        square = width ** 2 + 4 * a * t
        return d.background + height * width / math.sqrt(square) * np.exp(
            -(x[:, 0] - start - d.speed * t) ** 2 / square)
    return d.known(d.time * d.draw.uniform(0.2, 0.7), u, diffusion=a, velocity=d.speed,
                   dirichlet=f"left: {d.background}",
                   initial_value=f"{d.background} + {height}*exp(-((x - {start})/{width})^2)")


def inlet_pulse(d):
    """It enters a column with decay, at some time and for some time."""
    eps, start, span = d.power(-4, -2), d.draw.uniform(0, 0.3), d.power(-4, -0.5)

    def u(x, t):
        return d.background * math.exp(-0.5 * t / d.time) + d.scale * sum(
            sign * column(x / d.length, t / d.time - at, eps)
            for sign, at in ((1, start), (-1, start + span)) if t / d.time > at)
    pulse = f"({start * d.time} < t < {(start + span) * d.time})"
    return d.known(d.time, u, diffusion=eps * d.diffusion, velocity=d.speed, reaction=0.5 / d.time,
                   upper_corner=3 * d.length, initial_value=d.background,
                   dirichlet=f"left: {d.background}*exp(-0.5*t/{d.time}) + {d.scale}*{pulse}")


def spill(d):
    """At the centre of a sphere, on an axis or on a line, far smaller than it spreads."""
    dim = d.draw.randint(1, 3)
    width, a = d.length * d.power(-8, -2), d.diffusion * d.power(-5, -2.3)
    mass = d.scale * (a * d.time) ** (dim / 2)
    place = d.length * d.draw.uniform(0.4, 0.6) if dim == 1 else 0
    a /= 4 if dim == 1 else 1

    def u(x, t):
        square = width ** 2 + 4 * a * t
        return d.background + mass * np.exp(-(x[:, 0] - place) ** 2 / square) / square ** (dim / 2)
    return d.known(d.time, u, **TANK, diffusion=a,
                   coordinates=("cartesian", "cylindrical", "spherical")[dim - 1],
                   initial_value=f"{d.background} + {mass / width ** dim}"
                                 f"*exp(-((x - {place})/{width})^2)")


def window_in_u(d):
    """A tank is heated or cooled, and far more slowly while u is in a narrow window."""
    sign, place, width = d.draw.choice((-1, 1)), d.draw.uniform(0.1, 0.6), d.power(-4, -1.5)
    delay = d.draw.uniform(0.05, 0.5)
    low, high = sorted(d.background + sign * d.scale * v for v in (place, place + width))
    rate = sign * d.scale / d.time
    return d.known(d.time, lambda x, t: d.background + sign * d.scale * np.interp(
        t / d.time, (0, place, place + delay, place + delay + 1),
        (0, place, place + width, place + width + 1)), **TANK, diffusion=d.diffusion,
        initial_value=d.background, source=f"{low} < u < {high} ? {rate * width / delay} : {rate}")


def pulse_in_time(d):
    """A tank gets a dose, by t itself or by a table's column, long before the end."""
    by_table = d.draw.random() < 0.5
    start = d.maybe(0.3, 0, d.power(-3, -0.3) if by_table else d.power(-12, -0.3)) * d.time
    span = (start or d.time * d.power(-3 if by_table else -13, -1)) * d.power(-3, -0.3)
    clock, factor = ("q", 7) if by_table else ("t", 1)
    window = f"{factor * start} < {clock} < {factor * (start + span)}"
    return d.known(d.time, lambda x, t: d.background + d.scale * np.clip((t - start) / span, 0, 1),
                   f"t,q\n0,0\n{2 * d.time},{14 * d.time}\n" * by_table, **TANK,
                   diffusion=d.diffusion * d.power(-3, 6), initial_value=d.background,
                   source=f"{window} ? {d.scale / span} : 0",
                   **dict(data="table.csv") if by_table else {})


def growing_seed(d):
    """It starts below the tolerance. It grows as the logistic curve does, or as a sine mode."""
    d.tolerance = max(d.tolerance, 1e-5)
    seed, rate = d.power(-6, -3), 1 / d.time
    v = f"(u - {d.background})"
    if d.draw.random() < 0.5:
        return d.known(
            d.time * d.maybe(0.5, d.power(1.5, 4), -math.log(seed) * d.draw.uniform(0.8, 1.5)),
            lambda x, t: d.background + d.scale / (1 + (1 / seed - 1) * math.exp(-rate * t)),
            **TANK, diffusion=d.diffusion, initial_value=d.background + seed * d.scale,
            source=f"{rate}*{v}*(1 - {v}/{d.scale})")
    a, k = d.diffusion * d.power(-2, 0), math.pi / d.length
    return d.known(
        -math.log(seed) * d.time, lambda x, t: d.background + d.scale * (
            seed * math.exp(rate * t) * np.sin(k * x[:, 0])),
        diffusion=a, velocity=0, dirichlet=f"all: {d.background}",
        source=f"{rate + a * k * k}*{v}",
        initial_value=f"{d.background} + {seed * d.scale}*sin({k}*x)")


def long_rest(d):
    """A closed system settles, and is followed for up to 1e15 times as long."""
    peclet = d.maybe(0.6, d.power(0, 3), 0)
    mean = d.background + d.scale
    end = d.time * d.power(4, 15)
    return d.known(end, lambda x, t: mean * (
        peclet * np.exp(-peclet * x[:, 0] / d.length) / -math.expm1(-peclet) if peclet else 1),
        form="conservative", total_flux="all: 0", diffusion=d.diffusion,
        velocity=-peclet * d.speed,
        initial_value=f"{d.background} + {d.scale / 0.31}*(x < {0.31 * d.length})")


def porous_medium(d):
    """Barenblatt's solution of u_t = (u u_x)_x, on a line or around a centre."""
    d.tolerance = max(d.tolerance, 5e-4)
    dim, age = d.draw.randint(1, 3), d.power(-2, 0)
    power = 1 / (dim + 2)

    def u(x, t):
        s = age + t / d.time
        return d.scale * s ** (-dim * power) * np.maximum(
            1 - power / 2 * (x[:, 0] / d.length) ** 2 / s ** (2 * power), 0)
    return d.known(d.time, u, **TANK, diffusion=f"{d.diffusion / d.scale}*u",
                   coordinates=("cartesian", "cylindrical", "spherical")[dim - 1],
                   upper_corner=5 * d.length,
                   initial_value=f"{d.scale * age ** (-dim * power)}*max(1 - "
                                 f"{power / 2 / age ** (2 * power)}*(x/{d.length})^2, 0)")


def sorption_front(d, powers=(-2.3, -1.7), freundlich_share=0.5):
    """A travelling wave of s(u)_t + u_x = a u_xx, by Langmuir's isotherm or by Freundlich's."""
    a, start = d.power(*powers), 0.3
    c, z = f"(u/{d.scale})", f"((x/{d.length} - {start} - t/{2 * d.time})/{a})"
    if d.draw.random() < freundlich_share:  # s = u + sqrt(u)
        d.tolerance = max(d.tolerance, 5e-4)
        storage = dict(storage=f"u + {d.scale}*sqrt({c})")
        wave = f"{d.scale}*(1 - exp(min({z}, 0)/4))^2"

        def shape(z):
            return (1 - np.exp(np.minimum(z, 0) / 4)) ** 2
    else:  # s = u + 2 u / (1 + u), for which (1 - u)^2 / u = exp(z / 2)
        storage = d.maybe(0.5, dict(storage=f"u + 2*u/(1 + {c})"),
                          dict(capacity=f"1 + 2/(1 + {c})^2"))
        e = f"exp({z}/2)"
        wave = f"{d.scale}*2/(2 + {e} + sqrt({e}*(4 + {e})))"

        def shape(z):
            return 2 / (2 + np.exp(z / 2) + np.sqrt(np.exp(z / 2) * (4 + np.exp(z / 2))))
    return d.known(d.time * d.draw.uniform(0.1, 0.6), lambda x, t: d.scale * shape(
        (x[:, 0] / d.length - start - t / (2 * d.time)) / a), **storage, velocity=d.speed,
        diffusion=a * d.diffusion, initial_value=wave, dirichlet=f"all: {wave}")


def freezing(d):
    """Neumann's solution. The latent heat is a peak or a step far narrower than the tolerance."""
    d.tolerance = max(d.tolerance, 1e-3)
    cold, warm, latent = d.draw.uniform(0.3, 1), d.draw.uniform(0.1, 1), d.power(-1, 0.5)
    speed = float(root(lambda v: latent * v * math.sqrt(math.pi) + math.exp(-v * v) * (
        warm / math.erfc(v) - cold / math.erf(v)), 1e-6, 5))
    melting, width = d.background + 2 * d.scale, 0.02 * d.tolerance * d.scale

    def u(x, t):
        rest = erfc(x[:, 0] / (2 * math.sqrt(d.diffusion * t)))
        return melting + d.scale * np.where(
            rest > math.erfc(speed), cold * ((1 - rest) / math.erf(speed) - 1),
            warm * (1 - rest / math.erfc(speed)))
    storage = d.maybe(
        0.5, dict(storage=f"u + {latent * d.scale}*(u > {melting})"),
        dict(capacity=f"1 + {latent * d.scale / (width * math.sqrt(math.pi))}"
                      f"*exp(-((u - {melting})/{width})^2)"))
    return d.known(d.time, u, **storage, diffusion=d.diffusion, velocity=0,
                   upper_corner=12 * d.length, initial_value=melting + warm * d.scale,
                   dirichlet=f"left: {melting - cold * d.scale}")


KINDS = {"Waves on a ring": wave_on_a_ring, "A narrow bell that travels": blip,
         "A pulse at an inlet": inlet_pulse, "A small spill": spill,
         "A window in u": window_in_u, "A pulse in t or in a table": pulse_in_time,
         "A seed that grows": growing_seed, "A long rest": long_rest,
         "A diffusion that vanishes with u": porous_medium, "A sorption front": sorption_front,
         "A latent heat": freezing}


def random_time_problem(seed):
    kind = list(KINDS)[seed % len(KINDS)]
    return kind, KINDS[kind](Draft(random.Random(seed)))
