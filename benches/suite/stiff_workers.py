"""Writes each stiff problem for every solver, with its exact Jacobian, and builds the workers."""

import re
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass

import heyoka as hy

from suite import BENCHES, TARGET, rust, sundials
from suite.problems import text_of
from suite.rust import Binary
from suite.translate import Expression, translate

OURS = Binary("dt-bench-stiff", package="dt-bench-stiff")
PEERS = Binary("dt-bench-stiff-peers", package="dt-bench-stiff-peers")
CVODE = Binary("dt-bench-cvode")
PACKAGED_CVODE = Binary("dt-bench-packaged-cvode")
SOURCES = BENCHES / "stiff"
GENERATED = TARGET / "stiff"


@dataclass(frozen=True)
class Code:
    """Expressions in `y[i]` that C and Rust both read."""

    name: str
    rhs: list[str]
    jacobian: dict[tuple[int, int], str]


def build(names: Sequence[str]) -> None:
    codes = [_code(name) for name in names]
    ours = "".join(f'add(&mut worker, "{name}", dt_ode!("{text_of(name)}"));\n' for name in names)
    table = "".join(
        f'{{"{code.name}/" PEER, {len(code.rhs)}, {_bandwidth(code)},'
        f" {code.name}_rhs, {code.name}_jacobian}},\n"
        for code in codes
    )
    _write("ours.rs", f"{{\n{ours}}}\n")
    _write("peers.rs", f"{{\n{''.join(map(_rust, codes))}}}\n")
    _write("problems.h", f"{''.join(map(_c, codes))}struct problem PROBLEMS[] = {{\n{table}}};\n")

    environment = rust.plain_environment(TARGET) | {"DT_BENCH_GENERATED": str(GENERATED)}
    for binary in (PEERS, OURS):
        command = ["cargo", "build", "--release", "--package", binary.package]
        subprocess.run(command, cwd=SOURCES, env=environment, check=True)
    source, folder, include = SOURCES / "cvode.c", TARGET / "release", f"-I{GENERATED}"
    sundials.compile_program(source, folder / CVODE.name, "cvode", include, '-DPEER="cvode"')
    sundials.compile_with_package(source, folder / PACKAGED_CVODE.name, include, '-DPEER="debian"')


def _write(name: str, text: str) -> None:
    """Leaves a file alone if it is up to date, so that nothing is rebuilt."""
    GENERATED.mkdir(parents=True, exist_ok=True)
    path = GENERATED / name
    if not path.exists() or path.read_text() != text:
        path.write_text(text)


def _code(name: str) -> Code:
    equations = translate(text_of(name)).equations
    variables = [hy.expression(f"y[{index}]") for index in range(len(equations))]
    renaming = {state: new for (state, _), new in zip(equations, variables, strict=True)}
    rhs = [hy.subs(slope, renaming) for _, slope in equations]
    jacobian = {
        (row, column): _text(hy.diff(slope, variable))
        for row, slope in enumerate(rhs)
        for column, variable in enumerate(variables)
        if str(variable) in hy.get_variables(slope)
    }
    return Code(name, list(map(_text, rhs)), jacobian)


def _text(expression: Expression) -> str:
    return re.sub(r"(y\[\d+\])\*\*2\.0+", r"(\1 * \1)", str(expression))


def _bandwidth(code: Code) -> int:
    width = max(abs(row - column) for row, column in code.jacobian)
    return width if 3 * width < len(code.rhs) else 0


def _assignments(code: Code) -> str:
    return "".join(f"out[{row}] = {text};\n" for row, text in enumerate(code.rhs))


def _rust(code: Code) -> str:
    count = len(code.rhs)
    elements = "".join(f"set({i}, {j}, {text});\n" for (i, j), text in code.jacobian.items())
    return f"""{{
struct System;
impl Equations for System {{
fn rhs(y: &[f64], out: &mut [f64]) {{
let (y, out) = (&y[..{count}], &mut out[..{count}]);
{_assignments(code)}}}
fn jacobian(y: &[f64], mut set: impl FnMut(usize, usize, f64)) {{
let y = &y[..{count}];
{elements}}}
}}
add::<System>(&mut worker, "{code.name}");
}}
"""


def _c(code: Code) -> str:
    element = "SM_ELEMENT_B" if _bandwidth(code) else "SM_ELEMENT_D"
    elements = "".join(
        f"{element}(matrix, {i}, {j}) = {text};\n" for (i, j), text in code.jacobian.items()
    )
    return f"""static void {code.name}_rhs(const double *restrict y, double *restrict out) {{
{_assignments(code)}}}
static void {code.name}_jacobian(const double *restrict y, SUNMatrix matrix) {{
{elements}}}
"""
