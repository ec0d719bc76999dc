"""A seeded generator of systems of 2 to 4 unknowns whose solutions are known."""
import copy
import dataclasses
import math
import random
import typing

import mpmath
import numpy as np
from scipy.integrate import solve_ivp

import random_problems
from known_solutions import Known, read_solution
from random_time_problems import Draft
from time_problems import frames

NAMES = "ABCD"


@dataclasses.dataclass
class KnownSystem:
    """`u(points, t)` gives a row for each unknown. The run is not told of it."""
    entries: dict
    u: typing.Callable

    def error(self, folder, rows):
        """The largest among the unknowns, each relative to its own largest value. As for the
        tolerance, that is at least a millionth of its first mean."""
        errors = []
        for k, row in enumerate(rows):
            states = (list(frames(folder, row)) if "end" in self.entries
                      else [(0, *read_solution(folder, row))])
            with np.errstate(all="ignore"):
                pairs = [(u, self.u(x, t)[k] + 0 * u) for t, x, u in states]
                least = 1e-6 * np.mean(np.abs(self.u(states[0][1], 0)[k]))
            errors.append(max(np.abs(u - true).max() for u, true in pairs)
                          / max(least, *(np.abs(true).max() for _, true in pairs)))
        return max(errors)


def units_of(d, count):
    """Of each unknown. Some are traces beside others."""
    return np.array([d.scale * d.maybe(0.5, d.power(-9, 3), 1) for _ in range(count)])


def linear_source(row, units, k):
    """Of unknown k, from a row of a matrix that acts on the unknowns in their units."""
    return " + ".join(f"({rate * units[k] / units[j]})*{NAMES[j]}"
                      for j, rate in enumerate(row) if rate) or "0"


def exchange(d, count, low, high):
    """Rates at which each turns into some of the others, or is lost."""
    rates = np.array([[d.maybe(0.6, d.power(low, high), 0.0) * (i != j) for j in range(count)]
                      for i in range(count)])
    rates += np.diag([d.power(low, high) for _ in range(count - 1)], -1)
    return rates - np.diag(rates.sum(axis=0) + [d.power(low, 0) for _ in range(count)])


def steady(d, u, equations, **entries):
    return KnownSystem(dict(upper_corner=d.length, tolerance=d.tolerance / 100, norms="",
                            equations=dict(zip(NAMES, equations)), **entries), u)


def in_time(d, end, u, equations, **entries):
    return KnownSystem(d.known(end, u, equations=dict(zip(NAMES, equations)), **entries).entries, u)


def exchanger(d, count):
    """Streams in either direction or at rest, with nested layers at both ends. The solution is a
    sum of exponentials, from the eigenvalues of the first-order system."""
    a = [d.power(-9, -1) for _ in range(count)]
    b = [d.draw.choice((-1, 0, 1)) * d.power(-1, 0.5) for _ in range(count)]
    rates, units = exchange(d, count, -1, 2), units_of(d, count)
    ends = [[d.draw.uniform(0.1, 1) for _ in range(count)] for _ in range(2)]
    with mpmath.workdps(60):
        matrix = mpmath.zeros(2 * count)
        for i in range(count):
            matrix[i, count + i], matrix[count + i, count + i] = 1, mpmath.mpf(b[i]) / a[i]
            for j in range(count):
                matrix[count + i, j] = -mpmath.mpf(rates[i, j]) / a[i]
        roots, modes = mpmath.eig(matrix)
        starts = [int(root.real > 0) for root in roots]
        weights = mpmath.lu_solve(
            [[modes[i, n] * mpmath.exp(root * (x - starts[n])) for n, root in enumerate(roots)]
             for x in (0, 1) for i in range(count)], ends[0] + ends[1])
        heights = np.array((modes[:count, :] * mpmath.diag(weights)).tolist(), complex)
    roots, starts = np.array(roots, complex)[:, None], np.array(starts)[:, None] * d.length
    return steady(
        d, lambda x, t: units[:, None] * (
            heights @ np.exp(roots * (x[:, 0] - starts) / d.length)).real,
        [dict(diffusion=a[k] * d.diffusion, velocity=b[k] * d.speed,
              source=linear_source(rates[k] / d.time, units, k),
              dirichlet=f"left: {ends[0][k] * units[k]}; right: {ends[1][k] * units[k]}")
         for k in range(count)])


def drafts_on_one_box(d, count, dim):
    box = random_problems.Draft(d.draw, dim, longest=10)
    drafts = [copy.deepcopy(box) for _ in range(count)]
    for draft, unit in zip(drafts, units_of(d, count)):
        draft.draw, draft.scale = d.draw, unit
    return drafts


def from_drafts(drafts, equations, tolerance):
    """Formulas may use A0 for the true A, and so on."""
    exact = [" + ".join(draft.u) for draft in drafts]
    shared = {key: equations[0][key] for key in ("dimension", "lower_corner", "upper_corner")}
    own = "diffusion velocity reaction source dirichlet neumann robin_coefficient".split()
    return KnownSystem(
        dict(shared, tolerance=tolerance, norms="", cells=equations[0]["cells"],
             definitions="; ".join(f"{name}0: {u}" for name, u in zip(NAMES, exact)),
             equations={name: {key: entries[key] for key in own if key in entries}
                        for name, entries in zip(NAMES, equations)}),
        lambda x, t: [Known(u, {}).at(x, 0) for u in exact])


def nonlinear_layers(d, count, dim=1):
    """Each has layers of its own. The sources gain terms that vanish at the true solution, and that
    the reaction outweighs, so that there is no other."""
    drafts, equations = drafts_on_one_box(d, count, dim), []
    for draft in drafts:
        draft.choose_flow(1e-8 if dim == 1 else 1e-5)
        draft.c = draft.speed / draft.unit * draft.power(-0.5, 1.5)
        draft.add_wave()
        for side in d.draw.sample(range(2 * dim), 2):
            draft.add_layer(side)
        equations.append(draft.known(1e-4, has_robin=True).entries)
    for k, (draft, entries) in enumerate(zip(drafts, equations)):
        for j in d.draw.sample([j for j in range(count) if j != k], d.draw.randint(1, count - 1)):
            law = d.draw.choice(("tanh", "sin", "atan"))
            rate = draft.c * draft.scale * d.draw.uniform(-0.95, 0.95) / (count - 1)
            entries["source"] += (f" + ({rate})*({law}({NAMES[j]}/{drafts[j].scale})"
                                  f" - {law}({NAMES[j]}0/{drafts[j].scale}))")
    return from_drafts(drafts, equations, d.power(-8, -3) if dim == 1 else d.power(-4, -2))


def layers_in_2d(d, count):
    return nonlinear_layers(d, min(count, 3), 2)


def computed_flow(d, count):
    """The gradient of the first carries the others, and its value sets their diffusion."""
    dim = d.maybe(0.5, 1, 2)
    drafts = drafts_on_one_box(d, count, dim)
    head = drafts[0]
    head.add_wave()
    equations = [head.known(1e-4).entries]
    for draft in drafts[1:]:
        draft.choose_flow(1e-7 if dim == 1 else 1e-4)
        draft.c = draft.c or draft.speed / draft.unit
        draft.add_wave()
        for side in range(2 * dim):
            draft.add_layer(side)
        mobility = draft.speed * draft.unit / head.scale * d.power(-2, -0.5)
        equations.append(draft.known(
            1e-4, diffusion=f"{draft.a}*exp((A - A0)/{head.scale})",
            velocity="; ".join(f"{b} - {mobility}*(A_{axis} - ({' + '.join(slopes)}))"
                               for b, axis, slopes in zip(draft.b, "xy", head.slopes))).entries)
    return from_drafts(drafts, equations, d.power(-8, -3) if dim == 1 else d.power(-4, -2))


def double_layer(d, count):
    """Gouy and Chapman's, of two ions and the potential C, with a trace of a third ion."""
    wall, debye = d.draw.uniform(-8, 8), d.length * d.power(-7, -2)
    count = max(count, 3)
    units, charges = units_of(d, count), (1, -1, 0, d.draw.choice((-2, -1, 1, 2)))

    def u(x, t):
        phi = 4 * np.arctanh(math.tanh(wall / 4) * np.exp(-x[:, 0] / debye))
        return [unit * (np.exp(-z * phi) if z else phi) for unit, z in zip(units, charges)]
    ions = [dict(form="conservative", diffusion=a, velocity=f"{-z * a / units[2]}*C_x",
                 total_flux="left: 0", dirichlet=f"right: {unit}")
            for unit, z in zip(units, charges) for a in [d.diffusion * d.power(-1, 1)]]
    ions[2] = dict(diffusion=debye ** 2 / units[2], source=f"(A/{units[0]} - B/{units[1]})/2",
                   dirichlet=f"left: {wall * units[2]}; right: 0")
    return steady(d, u, ions)


def evolution(matrix, first):
    """The solution of y' = matrix y, as a function of t."""
    with mpmath.workdps(40):
        roots, modes = mpmath.eig(mpmath.matrix(matrix.tolist()))
        weights = mpmath.lu_solve(modes, list(first))

    def at(t):
        with mpmath.workdps(40):
            return np.array((modes * mpmath.matrix([weight * mpmath.exp(root * t) for weight, root
                                                    in zip(weights, roots)])).tolist(), complex)
    return at


def waves_on_a_ring(d, count):
    """Each goes at its own speed or not at all, and the last may have no capacity."""
    d.tolerance = max(d.tolerance, 1e-5)
    wave = 2 * math.pi * d.draw.randint(1, 4)
    a, b = np.array([d.maybe(0.75, (d.power(-6, -2), d.draw.uniform(-1, 1)), (0, 0))
                     for _ in range(count)]).T
    a[0], capacity = d.power(-6, -2), np.array([d.power(-0.5, 0.5) for _ in range(count)])
    rates, units = exchange(d, count, -2, d.maybe(0.3, 5, 0.5)), units_of(d, count)
    first = np.array([d.draw.uniform(0.2, 1) for _ in range(count)])
    matrix = rates - np.diag(a * wave ** 2 + 1j * b * wave)
    n = count - d.maybe(0.3, 1, 0)
    capacity[n:] = 0
    followers = -matrix[n:, :n] / matrix[-1, -1]
    y = evolution((matrix[:n, :n] + matrix[:n, n:] @ followers) / capacity[:n, None], first[:n])
    return in_time(
        d, d.time * d.power(-0.5, 1), lambda x, t: units[:, None] * (
            np.vstack([np.eye(n), followers]) @ y(t / d.time)
            * np.exp(1j * wave * x[:, 0] / d.length)).real,
        [dict(diffusion=a[k] * d.diffusion, velocity=b[k] * d.speed, capacity=capacity[k],
              source=linear_source(rates[k] / d.time, units, k),
              initial_value=f"{first[k] * units[k]}*cos({wave / d.length}*x)")
         for k in range(count)], periodic="x", cells=4)


def decaying_blip(d, count):
    """A narrow bell travels, and decays through a stiff chain."""
    d.tolerance = max(d.tolerance, 1e-5)
    width, start = d.length * d.power(-2.5, -1.8), d.length * 0.1234
    a, units = width ** 2 / d.time * d.power(-3, 0), units_of(d, count)
    decay = [d.power(-3, 1)] + [d.power(-1, 5) for _ in range(count - 1)]
    rates = np.diag(decay[:-1], -1) - np.diag(decay)
    y = evolution(rates, np.eye(count)[0])

    def u(x, t):
        square = width ** 2 + 4 * a * t
        return units[:, None] * y(t / d.time).real * width / math.sqrt(square) * np.exp(
            -(x[:, 0] - start - d.speed * t) ** 2 / square)
    equations = [dict(source=linear_source(rates[k] / d.time, units, k)) for k in range(count)]
    equations[0]["initial_value"] = f"{units[0]}*exp(-((x - {start})/{width})^2)"
    return in_time(d, d.time * d.draw.uniform(0.1, 0.5), u, equations, diffusion=a,
                   velocity=d.speed, dirichlet="left: 0")


def stirred_tank(d, count):
    """Predators and prey, a limit cycle, an ignition or stiff kinetics, against SciPy's Radau."""
    p = d.draw.uniform(0.5, 1.5)
    laws, first, end = d.draw.choice((
        (["A*(1 - B)", f"{p}*B*(A - 1)"], [d.power(-2, 0.5), 0.5], d.power(0.5, 1.7)),
        ([f"1 - {3 + p}*A + A*A*B", f"{2 + p}*A - A*A*B"], [1, 1], d.power(0.5, 1.5)),
        (["-A*exp(B/(1 + B/20))", f"{10 * p}*A*exp(B/(1 + B/20)) - B"], [1, 0], d.power(-1, 0.5)),
        (["-0.04*A + 1e4*B*C", "0.04*A - 1e4*B*C - 3e7*B*B", "3e7*B*B"], [1, 0, 0],
         d.power(0, 4))))
    units = units_of(d, len(laws))
    code = compile(", ".join(laws), "laws", "eval")
    y = solve_ivp(lambda t, y: eval(code, dict(zip(NAMES, y), exp=math.exp)), (0, 1.001 * end),
                  first, "Radau", rtol=1e-11, atol=1e-16, dense_output=True).sol
    scaled = str.maketrans({name: f"({name}/{unit})" for name, unit in zip(NAMES, units)})
    return in_time(d, end * d.time, lambda x, t: units * y(t / d.time), [
        dict(source=f"{unit / d.time}*({law.translate(scaled)})", initial_value=value * unit,
             diffusion=d.maybe(0.5, d.diffusion, 0))
        for law, value, unit in zip(laws, first, units)])


def autocatalytic_front(d, count):
    """A + 2 B -> 3 B in a flow. With equal diffusion, B is a logistic wave and A the rest."""
    d.tolerance = max(d.tolerance, 1e-5)
    width, flow, units = d.power(-3, -1.7), d.draw.uniform(-0.5, 0.5), units_of(d, 2)
    z = f"((x/{d.length} - 0.3 - {(1 + flow) / d.time}*t)/{width})"
    rate = f"{2 / width / d.time}*(A/{units[0]})*(B/{units[1]})^2"
    return in_time(
        d, d.time * d.draw.uniform(0.1, 0.4), lambda x, t: [unit / 2 * (1 + sign * np.tanh(
            (x[:, 0] / d.length - 0.3 - (1 + flow) * t / d.time) / width / 2))
            for unit, sign in zip(units, (1, -1))],
        [dict(source=f"{-sign * unit}*{rate}", initial_value=wave, dirichlet=f"all: {wave}")
         for unit, sign in zip(units, (1, -1))
         for wave in [f"{unit / 2}*(1 + ({sign})*tanh({z}/2))"]],
        diffusion=width * d.diffusion, velocity=flow * d.speed)


def shared_sites(d, count):
    """Isotopes compete for one Langmuir isotherm. Their sum c travels as a wave for which
    (1 - c)^2 / c = exp(z / 2)."""
    d.tolerance = max(d.tolerance, 1e-5)
    a, units = d.power(-2.3, -1.7), units_of(d, count)
    shares = np.array([d.power(-3, 0) for _ in range(count)])
    shares /= shares.sum()
    e = f"exp((x/{d.length} - 0.3 - t/{2 * d.time})/{2 * a})"
    total = " + ".join(f"{name}/{unit}" for name, unit in zip(NAMES, units))

    def u(x, t):
        e = np.exp((x[:, 0] / d.length - 0.3 - t / (2 * d.time)) / (2 * a))
        return (units * shares)[:, None] * 2 / (2 + e + np.sqrt(e * (4 + e)))
    return in_time(d, d.time * d.draw.uniform(0.1, 0.6), u, [
        dict(storage=f"{name} + 2*{name}/(1 + {total})", initial_value=f"{height}*c",
             dirichlet=f"all: {height}*c") for name, height in zip(NAMES, units * shares)],
        definitions=f"e: {e}; c: 2/(2 + e + sqrt(e*(4 + e)))", velocity=d.speed,
        diffusion=a * d.diffusion)


KINDS = {"Streams that exchange": exchanger, "Nonlinear layers in 1D": nonlinear_layers,
         "Nonlinear layers in 2D": layers_in_2d, "A computed flow": computed_flow,
         "A double layer": double_layer, "Waves on a ring": waves_on_a_ring,
         "A bell that decays through a chain": decaying_blip, "A stirred tank": stirred_tank,
         "An autocatalytic front": autocatalytic_front, "Competing sorption": shared_sites}


def random_system(seed):
    kind, draw = list(KINDS)[seed % len(KINDS)], random.Random(seed)
    return kind, KINDS[kind](Draft(draw), draw.randint(2, 4))
