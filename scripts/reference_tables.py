"""Write the constants of DoubleDouble and the runtime's test tables, from mpmath.

Run `python scripts/reference_tables.py`. It takes about eight minutes, and the output
is the same each time.
"""

import argparse
import random
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from mpmath import mp

RUNTIME = Path(__file__).resolve().parent.parent / "dt-runtime"
NOTICE = "Written by scripts/reference_tables.py; do not edit."

# mpmath has no type annotations.
Big = Any

FUNCTIONS: dict[str, Callable[[Big], Big]] = {
    "Exp": mp.exp,
    "Expm1": mp.expm1,
    "Ln": mp.ln,
    "Ln1p": mp.log1p,
    "Log2": lambda x: mp.log(x, 2),
    "Log10": mp.log10,
    "Sqrt": mp.sqrt,
    "Cbrt": lambda x: mp.sign(x) * mp.cbrt(abs(x)),
    "Sin": mp.sin,
    "Cos": mp.cos,
    "Tan": mp.tan,
    "Asin": mp.asin,
    "Acos": mp.acos,
    "Atan": mp.atan,
    "Sinh": mp.sinh,
    "Cosh": mp.cosh,
    "Tanh": mp.tanh,
    "Sech": mp.sech,
    "Asinh": mp.asinh,
    "Acosh": mp.acosh,
    "Atanh": mp.atanh,
    "Erf": mp.erf,
    "Erfc": mp.erfc,
    "Sigmoid": lambda x: 1 / (1 + mp.exp(-x)),
}
PERIODIC = ("Sin", "Cos", "Tan")
SATURATING = ("Exp", "Expm1", "Sinh", "Cosh", "Tanh", "Sech", "Erf", "Erfc", "Sigmoid")


def split(value: Big, count: int = 2) -> list[float]:
    """Return floats, each the nearest to what those before it leave of `value`."""
    parts: list[float] = []
    for _ in range(count):
        parts.append(float(value - mp.fsum(parts)))
    return parts


def rounded(value: Big) -> Big:
    """Return the nearest double-double."""
    return mp.fsum(split(value))


def halves(*values: Big) -> str:
    """Return the two halves of each value, as text."""
    return " ".join(repr(part) for value in values for part in split(value))


def has_full_precision(value: Big) -> bool:
    """Tell whether `value` is real and both of its halves are in range."""
    return bool(mp.im(value) == 0 and 1e-290 < abs(value) < 1.7e308)


def uniform(rng: random.Random, low: float, high: float) -> Big:
    """Return a random number with more bits than a double-double holds."""
    return low + (high - low) * mp.ldexp(rng.getrandbits(128), -128)


def arguments(name: str, rng: random.Random) -> Iterator[Big]:
    """Yield ordinary arguments, and those where formulas tend to lose digits."""
    for size in (0.5, 1, 1, 3, 10, 26, 660):
        yield uniform(rng, 0, size)
        yield -uniform(rng, 0, size)
    for exponent in (-280, -20, -9, -3):
        small = uniform(rng, 1, 10) * mp.mpf(10) ** exponent
        yield small * rng.choice((-1, 1))
        if exponent in (-20, -3):
            yield from (1 + small, 1 - small, small - 1)
    if name in SATURATING:
        yield from (uniform(rng, 30, 45), uniform(rng, 709, 710.4))
    else:
        yield from (uniform(rng, 1, 10) * 10**n for n in (8, 17, 40, 160, 307))
    if name in PERIODIC:
        yield from (n * mp.pi / 2 for n in (1, 2, -3, rng.randrange(10**9)))


def function_rows(rng: random.Random) -> Iterator[str]:
    """Yield a name, the halves of each argument, and the halves of the value."""
    for name, function in FUNCTIONS.items():
        for x in map(rounded, arguments(name, rng)):
            if has_full_precision(value := function(x)):
                yield f"{name} {halves(x, value)}"
    for reach in (1, 30, 660):
        near_one = 1 + uniform(rng, -1e-12, 1e-12)
        for x in (uniform(rng, 0.5, 2), mp.exp(uniform(rng, -300, 300)), near_one):
            x, y = rounded(x), rounded(uniform(rng, -reach, reach) / mp.ln(x))
            yield f"pow {halves(x, y, x**y)}"
    for n in (-101, -4, -1, 2, 3, 4, 17, 64):
        x = rounded(uniform(rng, -9, 9))
        yield f"pow {halves(x, n, x**n)}"
    for size, ratio in ((1, 1), (1, 1e-25), (1, 1e25), (1e300, 1), (1e-280, 1)):
        for sign in (-1, 1):
            y = rounded(uniform(rng, -1, 1) * size * ratio)
            x = rounded(uniform(rng, 0, 1) * size * sign)
            yield f"atan2 {halves(y, x, mp.atan2(y, x))}"


def decimal_rows(rng: random.Random) -> Iterator[str]:
    """Yield a decimal, the halves of the nearest double-double, and its 45 digits."""
    for count in (1, 5, 17, 31, 33, 60):
        for exponent in (-280, -20, -1, 0, 25, 300):
            text = f"{rng.choice('+-')}0.{rng.randrange(1, 10**count)}e{exponent}"
            value = rounded(mp.mpf(text))
            digits = mp.nstr(value, 45, strip_zeros=False, min_fixed=0, max_fixed=0)
            yield f"{text} {halves(value)} {digits}"


def transform_rows() -> Iterator[str]:
    """Yield a name, a point, and F(0) to F(20) there, by numerical differentiation."""
    for name, function in FUNCTIONS.items():
        far = (-25.0, 25.0) if name in SATURATING else (-1e6, 1e6)
        for x in (-0.9990234375, 0.25, 1.5, *far):
            if has_full_precision(function(mp.mpf(x))):
                terms = mp.taylor(function, x, 20, chop=False)
                yield f"{name} {x} " + " ".join(repr(float(term)) for term in terms)


def long_rows() -> Iterator[str]:
    """Yield a name, its arguments, and the value there to 100 digits."""
    for name, function in FUNCTIONS.items():
        for x in (-0.75, 2.0**-20, 1.75, 25.0):
            if has_full_precision(value := function(mp.mpf(x))):
                yield f"{name} {x} {mp.nstr(value, 100)}"
    for x, y in ((0.75, -1.25), (25.0, 99.5), (-1.75, -7.0)):
        yield f"pow {x} {y} {mp.nstr(mp.power(x, y), 100)}"
        yield f"atan2 {x} {y} {mp.nstr(mp.atan2(x, y), 100)}"


def constants() -> Iterator[str]:
    """Yield the lines of a Rust module."""

    def pair(value: Big) -> str:
        high, low = split(value)
        return f"pair({high!r}, {low!r})"

    def array(name: str, element: str, items: list[str]) -> Iterator[str]:
        yield f"pub const {name}: [{element}; {len(items)}] = ["
        yield from (f"    {item}," for item in items)
        yield "];"

    yield f"//! Constants. {NOTICE}"
    yield "#![allow(clippy::approx_constant)]\n"
    yield "use super::{DoubleDouble, pair};\n"
    for name, value in (
        ("PI", mp.pi),
        ("LN_2", mp.ln2),
        ("LOG2_E", 1 / mp.ln2),
        ("LOG10_E", 1 / mp.ln10),
        ("TWO_OVER_ROOT_PI", 2 / mp.sqrt(mp.pi)),
        ("PI_ROOT_TWO", mp.sqrt(2) * mp.pi),
    ):
        yield f"pub const {name}: DoubleDouble = {pair(value)};"
    yield "\n/// What `LN_2` leaves over."
    yield f"pub const LN_2_TAIL: f64 = {split(mp.ln2, 3)[2]!r};"
    yield "\n/// 1/n!, from n = 0."
    reciprocals = [pair(1 / mp.factorial(n)) for n in range(29)]
    yield from array("INVERSE_FACTORIALS", "DoubleDouble", reciprocals)
    yield "\n/// exp(−n²/8), from n = 1."
    weights = [pair(mp.exp(-mp.mpf(n * n) / 8)) for n in range(1, 26)]
    yield from array("GAUSSIAN_WEIGHTS", "DoubleDouble", weights)
    yield "\n/// The bits of 1/2π, from the binary point on."
    words = [int(mp.ldexp(1 / (2 * mp.pi), 64 * n)) % 2**64 for n in range(1, 22)]
    yield from array("TURNS_PER_RADIAN", "u64", [f"{word:#021_x}" for word in words])


def write(path: Path, lines: Iterable[str]) -> None:
    """Write one line for each item."""
    path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")


def main() -> None:
    """Write every file."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=1, help="samples of each kind")
    rounds = parser.parse_args().rounds
    mp.prec = 1600
    write(RUNTIME / "src/number/double_double/constants.rs", constants())
    rng = random.Random(1)
    tables: dict[str, Iterable[str]] = {
        "double_double": (row for _ in range(rounds) for row in function_rows(rng)),
        "decimals": (row for _ in range(rounds) for row in decimal_rows(rng)),
        "transforms": transform_rows(),
        "hundred_digits": long_rows(),
    }
    for name, rows in tables.items():
        write(RUNTIME / f"tests/data/{name}.txt", [f"# {NOTICE}", *rows])


if __name__ == "__main__":
    main()
