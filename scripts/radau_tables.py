"""Write the coefficients of the Radau IIA methods, from mpmath.

Run `python scripts/radau_tables.py`. `Tableau` in the runtime says what each table is.
"""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from mpmath import mp

ROOT = Path(__file__).resolve().parent.parent
TARGET = ROOT / "dt-runtime/src/method/radau/coefficients.rs"

# mpmath has no type annotations.
Big = Any


def coefficient(degree: int, k: int) -> Big:
    """That of the k-th power in a Legendre polynomial on [0, 1]."""
    return (-1) ** (degree + k) * mp.binomial(degree, k) * mp.binomial(degree + k, k)


def radau_nodes(stages: int) -> list[Big]:
    """The zeros of the difference of two Legendre polynomials."""
    difference = [coefficient(stages, k) - coefficient(stages - 1, k) for k in range(stages + 1)]
    return sorted(root.real for root in mp.polyroots(difference[::-1], 500, extraprec=500))


def probe_point(points: list[Big]) -> Big:
    """The middle of the gap between nodes that holds the middle of the step."""
    half = mp.mpf(1) / 2
    return (max(x for x in points if x < half) + min(x for x in points if x > half)) / 2


def matrix(rows: Iterable[Iterable[Big]]) -> Big:
    return mp.matrix([list(row) for row in rows])


def tables(stages: int) -> dict[str, Big]:
    lanes, half = stages + 1, (stages + 1) // 2
    nodes = radau_nodes(stages)
    points = [*nodes, probe_point(nodes)]
    degrees = range(1, stages + 1)
    to_monomials = matrix((c**k for k in degrees) for c in nodes) ** -1
    derivative = matrix((k * x ** (k - 1) for k in degrees) for x in points) * to_monomials
    at_probe = matrix([(points[-1] ** k for k in degrees)]) * to_monomials
    legendre = matrix((mp.legendre(k, 2 * c - 1) - (-1) ** k for k in degrees) for c in nodes)
    bernstein = matrix(
        (mp.binomial(stages, k) * c**k * (1 - c) ** (stages - k) for k in degrees) for c in nodes
    )

    values, vectors = mp.eig(derivative[:stages, :])
    for k in range(stages):
        vectors[:, k] /= vectors[stages - 1, k]
    inverse = vectors**-1
    chosen = sorted(range(stages), key=lambda k: values[k].imag)[half - 1 :]
    shifts, forward, backward = [0] * lanes, mp.zeros(lanes), mp.zeros(lanes)
    for lane, k in enumerate(chosen):
        shifts[lane], shifts[half + lane] = values[k].real, values[k].imag
        both = 2 if lane else 1
        for j in range(stages):
            forward[lane, j], forward[half + lane, j] = inverse[k, j].real, inverse[k, j].imag
            backward[j, lane] = both * vectors[j, k].real
            backward[j, half + lane] = -both * vectors[j, k].imag
    backward[stages, :] = at_probe * backward[:stages, :]
    probe_error = matrix([[*(-weight for weight in at_probe), 1]])
    forward[half, :] = probe_error

    def padded(block: Big) -> Big:
        square = mp.zeros(lanes)
        square[: block.rows, : block.cols] = block
        return square

    to_bernstein = padded(bernstein**-1)
    to_bernstein[stages, :] = probe_error
    return {
        "points": points,
        "shifts": shifts,
        "derivative": padded(derivative),
        "forward": forward,
        "backward": backward,
        "legendre": padded(legendre**-1),
        "monomial": padded(matrix((coefficient(j, k) for j in degrees) for k in degrees)),
        "bernstein": to_bernstein,
    }


def array(numbers: Iterable[Big]) -> str:
    return "[" + ", ".join(repr(float(mp.chop(x, 1e-60))) for x in numbers) + "]"


def rust(name: str, stages: int) -> str:
    lines = [f"pub static {name}: Tableau<f64, {stages + 1}> = Tableau {{"]
    for field, table in tables(stages).items():
        if isinstance(table, list):
            lines.append(f"    {field}: {array(table)},")
        else:
            columns = (f"        {array(table[:, j])}," for j in range(table.cols))
            lines += [f"    {field}: [", *columns, "    ],"]
    return "\n".join(["#[rustfmt::skip]", *lines, "};", ""])


def main() -> None:
    mp.dps = 120
    header = (
        "//! Written by scripts/radau_tables.py; do not edit.\n\nuse super::tableau::Tableau;\n"
    )
    TARGET.write_text("\n".join([header, rust("SEVEN_STAGES", 7), rust("FIFTEEN_STAGES", 15)]))


if __name__ == "__main__":
    main()
