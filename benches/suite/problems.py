"""The systems under test, and how far each is integrated."""

from dataclasses import dataclass

from suite import BENCHES


@dataclass(frozen=True)
class Problem:
    """Errors are measured at `check_at`, before chaos swamps them; timed runs go further."""

    name: str
    check_at: float
    time_until: float
    large: bool = False
    # The same system as an indexed text, whose `g` and `m` let heyoka treat it as N bodies.
    bodies: str | None = None
    # The problem of which this is only another spelling.
    respells: str | None = None


SMALL = [
    Problem("pendulum", 100, 5000),
    Problem("lorenz", 5, 1000),
    Problem("van_der_pol", 50, 3000),
    Problem("henon_heiles", 100, 20000),
    Problem("kepler", 100, 4000),
    Problem("three_body", 20, 1000),
    Problem("double_pendulum", 10, 500),
    Problem("morris_lecar", 500, 30000),
]
TEN = [
    *SMALL,
    Problem("lorenz96", 2, 100, large=True),
    Problem("outer_planets", 2e5, 1e6, large=True, bodies="outer_planets_indexed"),
]
INDEXED = [
    Problem("lorenz96_indexed", 2, 100, large=True, respells="lorenz96"),
    Problem("outer_planets_indexed", 2e5, 1e6, large=True, respells="outer_planets"),
]
# A check on the compiler's generality: never tune on these.
UNSEEN = [
    Problem("rossler", 30, 8000),
    Problem("driven_pendulum", 50, 10000),
    Problem("fitzhugh_nagumo", 100, 8000),
    Problem("heavy_top", 50, 5000),
    Problem("goodwin", 100, 20000),
    Problem("food_chain", 100, 15000),
    Problem("kuramoto", 50, 5000),
    Problem("oblate_orbit", 100, 8000),
    Problem("four_bodies", 20, 800, large=True, bodies="four_bodies"),
    Problem("nine_bodies", 100, 500, large=True, bodies="nine_bodies"),
    Problem("fput", 20, 500, large=True),
    Problem("brusselator", 20, 500, large=True),
]
BY_NAME = {problem.name: problem for problem in TEN + INDEXED + UNSEEN}
TOLERANCE = 1e-15


def text_of(name: str) -> str:
    """The equations in `systems/`, exactly as the macro gets them."""
    paths = (BENCHES / "systems").rglob(f"{name}.ode")
    # Other sections may have a system of the same name.
    path = min(paths, key=lambda path: path.parent.name not in ("main", "unseen"))
    return path.read_text()
