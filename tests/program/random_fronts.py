"""A seeded generator of thin fronts that travel far, and whose solutions are known."""
import math
import random

import numpy as np

from random_systems import KnownSystem
from random_time_problems import Draft, sorption_front
from time_problems import column, erfc


def known(d, u, **entries):
    """`u` takes x and t in the draft's units."""
    return KnownSystem(d.known(d.time, None, **entries).entries,
                       lambda x, t: np.atleast_2d(u(x[:, 0] / d.length, t / d.time)))


def in_units(d, formula):
    """Of a formula in the scaled X and T."""
    return formula.replace("X", f"(x/{d.length})").replace("T", f"(t/{d.time})")


def thin_column(d):
    """A step enters a column with sorption and decay."""
    eps, rate, capacity = d.power(-9, -3), d.maybe(0.5, d.power(-2, 0.5), 0), d.power(0, 1)
    return known(d, lambda x, t: d.scale * column(x[:, None], t or 1e-30, eps, rate),
                 capacity=capacity,
                 diffusion=capacity * eps * d.diffusion, velocity=capacity * d.speed,
                 reaction=capacity * rate / d.time, upper_corner=2 * d.length,
                 dirichlet=f"left: {d.scale}")


def unsteady_flow(d):
    """It surges and stretches, and may carry the front out."""
    eps, surge, turns = d.power(-8, -4), d.draw.uniform(0, 1.2), d.draw.uniform(1, 5)
    strain, width = d.draw.uniform(-1, 1), d.power(-3.5, -2.5)
    place = f"0.3*exp({strain}*T) + 0.8*T + {surge / turns}*sin({turns}*T)^2"
    speed = f"0.3*{strain}*exp({strain}*T) + 0.8 + {surge}*sin(2*{turns}*T)"
    square = f"{width ** 2}*exp(2*{strain}*T) + 2*{eps / strain}*expm1(2*{strain}*T)"
    front = in_units(d, f"{d.background} + {d.scale}*erfc((X - ({place}))/sqrt({square}))")

    def u(x, t):
        centre = 0.3 * math.exp(strain * t) + 0.8 * t + surge / turns * math.sin(turns * t) ** 2
        spread = width ** 2 + (width ** 2 + 2 * eps / strain) * math.expm1(2 * strain * t)
        return d.background + d.scale * erfc((x - centre) / math.sqrt(spread))
    return known(d, u, diffusion=eps * d.diffusion, initial_value=front, dirichlet=f"all: {front}",
                 velocity=in_units(d, f"{d.speed}*({speed} + {strain}*(X - ({place})))"))


def burgers(d, states, places, eps):
    """Cole and Hopf's solution for fronts between falling states, and its entries."""
    states = np.array(states)
    offsets = np.cumsum([0, *(np.diff(states) * places)])

    def u(x, t):
        powers = (np.outer(x, -states) + states ** 2 * t / 2 + offsets) / (2 * eps)
        weights = np.exp(powers - powers.max(axis=1, keepdims=True))
        return d.scale * weights @ states / weights.sum(axis=1)
    waves = in_units(d, f"{d.scale}*({(states[0] + states[-1]) / 2}" + "".join(
        f" - {(left - right) / 2}*tanh({(left - right) / (4 * eps)}"
        f"*(X - {place} - {(left + right) / 2}*T))"
        for left, right, place in zip(states, states[1:], places)) + ")")
    form, share = d.draw.choice((("advective", 1), ("conservative", 0.5)))
    return u, dict(form=form, velocity=f"{share * d.speed / d.scale}*u", initial_value=waves,
                   diffusion=eps * d.diffusion)


def shock(d):
    """It runs either way, and may leave."""
    speed, jump = d.draw.uniform(-0.9, 0.9), d.draw.uniform(0.3, 2)
    u, entries = burgers(d, [speed + jump / 2, speed - jump / 2], [0.4567], d.power(-6, -3))
    return known(d, u, **entries, dirichlet="all: " + entries["initial_value"])


def merging_shocks(d):
    middle = d.draw.uniform(0.3, 0.7)
    u, entries = burgers(d, [1, middle, 0], [0.1234, d.draw.uniform(0.25, 0.4)], d.power(-6, -3))
    return known(d, u, **entries, dirichlet=f"left: {d.scale}; right: 0")


def crossing_fronts(d):
    """A and B - A travel at speeds of their own, so that one front overtakes the other."""
    eps, width, fast, slow = d.power(-8, -4), d.power(-4, -2.5), 0.7, d.draw.uniform(-0.2, 0.4)

    def u(x, t):
        p, q = (erfc((x - start - speed * t) / math.sqrt(width ** 2 + 4 * eps * t))
                for start, speed in ((0.15, fast), (0.35, slow)))
        return d.scale * np.array([p, p + q])
    p, q = (in_units(d, f"{d.scale}*erfc((X - {start})/{width})") for start in (0.15, 0.35))
    return known(d, u, diffusion=eps * d.diffusion, equations={
        "A": dict(velocity=fast * d.speed, initial_value=p, dirichlet=f"left: {2 * d.scale}"),
        "B": dict(velocity=slow * d.speed, source=f"{(slow - fast) * d.speed}*A_x",
                  initial_value=f"{p} + {q}", dirichlet=f"left: {4 * d.scale}; right: 0")})


def langmuir_front(d):
    problem = sorption_front(d, (-6, -3), 0)
    return KnownSystem(problem.entries, lambda x, t: [problem.u(x, t)])


KINDS = {"A step into a column": thin_column, "A flow that surges and stretches": unsteady_flow,
         "A shock": shock, "Two shocks that merge": merging_shocks,
         "Fronts of two unknowns that cross": crossing_fronts,
         "Langmuir's front": langmuir_front}


def random_front(seed):
    kind = list(KINDS)[seed % len(KINDS)]
    return kind, KINDS[kind](Draft(random.Random(seed)))
