"""Write the equations of tests/paper/generated.rs, with their solutions from mpmath.

Run `python scripts/nested_expressions.py`. The output is the same each time.
"""

import random
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mpmath import mp

OUTPUT = Path(__file__).resolve().parent.parent / "tests/paper/generated.rs"

# mpmath has no type annotations.
Big = Any

# Each is 0 where its arguments are, and has a rational series there.
RATIONAL = [
    *(
        f"{f}(A)"
        for f in ["sin", "tan", "asin", "atan", "sinh", "tanh", "asinh", "atanh", "expm1", "ln1p"]
    ),
    *(f"({f}(A) - 1)" for f in ["exp", "cos", "cosh", "sech", "sec"]),
    *("ln(1 + A)", "(sqrt(4 + A) - 2)", "(cbrt(A - 8) + 2)", "(sigmoid(A) - 1/2)"),
    *("((4 + A)^(-3/2) - 1/8)", "((1 + A)^(2 + B) - 1)", "(hypot(3 + A, B - 4) - 5)"),
    *("atan2(A, 2 + B)", "(A/(2 + B))", "(A*(1 + B))", "(A - 3*B)", "((1 + A)^3 - 1)"),
]
# Each is smooth for all real arguments.
REAL = [
    *(f"{f}(A)" for f in ["sin", "cos", "atan", "tanh", "sech", "asinh", "erf", "erfc", "sigmoid"]),
    *(f"{f}(sin(A)/2)" for f in ["tan", "asin", "acos", "atanh", "ln1p", "expm1", "sinh", "cosh"]),
    *(f"{f}(2 + A^2)" for f in ["ln", "log2", "log10", "sqrt", "cbrt", "acosh"]),
    *("exp(-A^2)", "((2 + cos(A))^(-5/3))", "((2 + sin(A))^cos(B))", "hypot(A, 2 + B^2)"),
    *("atan2(A, 2 + sin(B))", "(A/(2 + B^2))", "(A*B)", "(A - B/2)"),
]
# The groups keep each system small. x goes from 1/4 to 0.41.
FUNCTIONS = {
    "exponentials_and_powers": "exp(x); exp2(x); expm1(x); ln(x); log(2*x); ln1p(x); log2(x);"
    " log10(x); sqrt(x); cbrt(-x); pow(x, 2/3); x^(-3); x^x; 3^x; hypot(x, t); recip(x)",
    "circular_functions": "sin(x); cos(2*x); tan(x); sec(x); csc(x); cot(x); asin(x); acos(x);"
    " atan(x); atan2(x, t - 0.3); atan2(-x, -1); sin(pi*x + e)",
    "hyperbolic_and_saturating_functions": "sinh(x); cosh(2*x); tanh(x); sech(x); csch(x); coth(x);"
    " asinh(x); acosh(1 + x); atanh(x); erf(x); erfc(4*x); sigmoid(x)",
}
NAMES = {name: getattr(mp, name) for name in dir(mp) if not name.startswith("_")} | {
    "exp2": lambda x: 2**x,
    "ln1p": mp.log1p,
    "log2": lambda x: mp.log(x, 2),
    "cbrt": lambda x: mp.sign(x) * mp.cbrt(abs(x)),
    "pow": mp.power,
    "recip": lambda x: 1 / x,
    "sigmoid": lambda x: 1 / (1 + mp.exp(-x)),
}


def evaluate(text: str, **values: Big) -> Big:
    """Return the value of an expression, with its literals exact."""
    source = re.sub(r"\b\d+(\.\d+)?", r"mpf('\g<0>')", text).replace("^", "**")
    return eval(source, NAMES, values)


def deck(forms: list[str], rng: random.Random) -> Iterator[str]:
    """Yield the forms in random order, each once before any comes again."""
    while True:
        yield from rng.sample(forms, len(forms))


def nested(forms: Iterator[str], rng: random.Random, depth: int) -> str:
    """Return an expression in u, v and t."""
    if depth == 0:
        return rng.choice(("u", "v", "u", "v", "t"))
    depths = {"A": depth - 1, "B": rng.randrange(depth)}
    return re.sub("[AB]", lambda hole: nested(forms, rng, depths[hole[0]]), next(forms))


def case(macro: str, name: str, lines: list[str], ends: list[Big]) -> Iterator[str]:
    """Yield one use of a macro of tests/paper/routes.rs."""
    yield f"\n{macro}! {{\n    {name} {{"
    yield from (f"        {line};" for line in lines)
    yield "    }"
    yield from (f'    "{mp.nstr(end, 34)}"' for end in ends)
    yield "}"


def cases() -> Iterator[str]:
    """Yield the lines of the file."""
    yield "//! Written by scripts/nested_expressions.py; do not edit."
    for name, group in FUNCTIONS.items():
        slopes = group.split("; ")
        lines = [f"dy{i}/dt = {slope}; y{i}(0) = 0" for i, slope in enumerate(slopes)]
        ends = [
            mp.quad(lambda t, f=slope: evaluate(f, t=t, x=mp.exp(t / 2) / 4), [0, 0.5, 1])
            for slope in slopes
        ]
        yield from case("solved", name, [*lines, "dx/dt = x/2; x(0) = 1/4"], ends)

    rng = random.Random(1)
    forms = deck(RATIONAL, rng)
    for index in range(4):
        du, dv = nested(forms, rng, 4), nested(forms, rng, 3)
        lines = [f"du/dt = 1 + {du}", f"dv/dt = {dv} - 1/2", "u(0) = 0; v(0) = 0"]
        yield from case("exact", f"rational_nest_{index}", lines, [])

    forms = deck(REAL, rng)
    for index in range(4):
        slopes = [nested(forms, rng, 4), nested(forms, rng, 3)]
        solution = mp.odefun(
            lambda t, y, fs=slopes: [evaluate(f, t=t, u=y[0], v=y[1]) for f in fs],
            0,
            [mp.mpf(1) / 2, mp.mpf(-3) / 4],
            tol=mp.mpf(10) ** -34,
            degree=20,
        )
        lines = [f"du/dt = {slopes[0]}", f"dv/dt = {slopes[1]}", "u(0) = 1/2; v(0) = -3/4"]
        yield from case("solved", f"real_nest_{index}", lines, solution(1))


if __name__ == "__main__":
    mp.dps = 40
    OUTPUT.write_text("".join(f"{line}\n" for line in cases()), encoding="utf-8")
