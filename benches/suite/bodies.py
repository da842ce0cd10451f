"""Two ways to give heyoka N bodies that compute each pair's force once."""

from itertools import combinations

import heyoka as hy

from suite.translate import Equations, Expression, System


def _gravity_and_masses(system: System) -> tuple[float, list[float]]:
    count = int(system.definitions["n"])
    masses = [float(system.definitions[f"m[{body}]"]) for body in range(count)]
    return float(system.definitions["g"]), masses


def by_model(system: System) -> Equations:
    """heyoka's own model, with each velocity moved next to its position."""
    gravity, masses = _gravity_and_masses(system)
    equations = hy.model.nbody(len(masses), masses=masses, Gconst=gravity)
    return [equations[6 * body + row] for body in range(len(masses)) for row in (0, 3, 1, 4, 2, 5)]


def by_pairs(system: System) -> Equations:
    """The form of `outer_planets.ode`: the masses multiply a force that both bodies share."""
    gravity, masses = _gravity_and_masses(system)
    positions = [state for state, _ in system.equations[::2]]
    pulls: list[list[Expression]] = [[] for _ in positions]
    for i, j in combinations(range(len(masses)), 2):
        gaps = [positions[3 * j + axis] - positions[3 * i + axis] for axis in range(3)]
        inverse_cube = hy.sum([gap**2 for gap in gaps]) ** -1.5
        for axis, gap in enumerate(gaps):
            pulls[3 * i + axis].append(gravity * masses[j] * (gap * inverse_cube))
            pulls[3 * j + axis].append(-gravity * masses[i] * (gap * inverse_cube))
    equations = list(system.equations)
    for row, pull in zip(range(1, len(equations), 2), pulls, strict=True):
        equations[row] = (equations[row][0], hy.sum(pull))
    return equations
