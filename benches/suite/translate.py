"""Turns the text of a system into the expressions that heyoka runs quickest.

Constants and parameters are folded, chains of terms become one `sum`, constant factors are
gathered outside products so that the products can be shared, and cubes are products.
"""

import ast
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import heyoka as hy
import mpmath

from suite import syntax

# heyoka and mpmath are untyped.
Expression: TypeAlias = Any
Constant: TypeAlias = Any
Value: TypeAlias = Any  # One or the other.
Number: TypeAlias = Any  # Of the type that an integrator works in.
Rounding: TypeAlias = Callable[[Constant], Number]
Equations: TypeAlias = list[tuple[Expression, Expression]]


@dataclass(frozen=True)
class System:
    """First-order equations, with the states in dt-ode's order."""

    equations: Equations
    start: list[Constant]
    definitions: dict[str, Value]


def translate(text: str, rounding: Rounding = float) -> System:
    translator = _Translator(rounding)
    translator.run(syntax.parse(text))
    return System(
        [(hy.expression(state), slope) for state, slope in translator.slopes.items()],
        [translator.starts[state] for state in translator.slopes],
        translator.definitions,
    )


def _is_constant(value: Value) -> bool:
    return not isinstance(value, hy.expression)


class _Translator:
    def __init__(self, rounding: Rounding) -> None:
        self.rounding = rounding
        self.definitions: dict[str, Value] = {"t": hy.time, "pi": +mpmath.pi}
        self.slopes: dict[str, Expression] = {}
        self.starts: dict[str, Constant] = {}

    def run(self, statements: list[ast.stmt]) -> None:
        for statement in statements:
            match statement:
                case ast.While(test=indices, body=body):
                    for _ in self.each_index(indices):
                        self.run(body)
                case ast.Assign(targets=[target], value=value):
                    self.assign(self.name(target), value)
                case _:
                    raise ValueError(f"cannot translate `{ast.unparse(statement)}`")

    def assign(self, name: str, node: ast.expr) -> None:
        if isinstance(node, ast.List):
            for index, element in enumerate(node.elts):
                self.assign(f"{name}[{index}]", element)
        elif name.startswith("let."):
            self.definitions[name.removeprefix("let.")] = self.value(node)
        elif name.endswith(".start"):
            self.starts[name.removesuffix(".start")] = self.value(node)
        else:
            state = name.rstrip("'")
            while f"{state}'" != name:
                self.slopes[state] = hy.expression(f"{state}'")
                state += "'"
            self.slopes[state] = self.expression(self.value(node))

    def each_index(self, node: ast.expr) -> Iterator[None]:
        match node:
            case ast.Call(args=[ast.Name(id=name), start, stop, condition]):
                for index in range(int(self.value(start)), int(self.value(stop))):
                    self.definitions[name] = mpmath.mpf(index)
                    if self.value(condition):
                        yield
            case _:
                raise ValueError(f"`{ast.unparse(node)}` is not a range")

    def name(self, node: ast.expr) -> str:
        match node:
            case ast.Name(id=name):
                return name
            case ast.Attribute(value=base, attr=attribute):
                return self.name(base) + ("'" if attribute == "prime" else f".{attribute}")
            case ast.Subscript(value=base, slice=index):
                return f"{self.name(base)}[{int(self.value(index))}]"
        raise ValueError(f"cannot translate `{ast.unparse(node)}`")

    def expression(self, value: Value) -> Expression:
        return hy.expression(self.rounding(value)) if _is_constant(value) else value

    def value(self, node: ast.expr) -> Value:
        match node:
            case ast.Constant(value=number):
                return mpmath.mpf(repr(number))
            case ast.BinOp(op=ast.Add() | ast.Sub()) | ast.Call(func=ast.Name(id="sum")):
                return self.total(list(self.terms(node, 1)))
            case ast.BinOp(op=ast.Mult() | ast.Div()) | ast.UnaryOp(op=ast.USub()):
                return self.product(node, 1)
            case ast.BinOp(left=base, op=ast.Pow(), right=exponent):
                return self.power(self.value(base), self.value(exponent))
            case ast.BinOp(left=left, op=ast.Mod(), right=right):
                return self.value(left) % self.value(right)
            case ast.Compare(left=left, ops=[ast.NotEq()], comparators=[right]):
                return self.value(left) != self.value(right)
            case ast.Call(func=ast.Name(id=function), args=[argument]):
                inner = self.value(argument)
                return getattr(mpmath if _is_constant(inner) else hy, function)(inner)
        name = self.name(node)
        return self.definitions.get(name, hy.expression(name))

    def terms(self, node: ast.expr, sign: int) -> Iterator[Value]:
        match node:
            case ast.BinOp(left=left, op=ast.Add() | ast.Sub() as operator, right=right):
                yield from self.terms(left, sign)
                yield from self.terms(right, sign if isinstance(operator, ast.Add) else -sign)
            case ast.Call(func=ast.Name(id="sum"), args=[indices, term]):
                for _ in self.each_index(indices):
                    yield from self.terms(term, sign)
            case _:
                yield self.product(node, sign)

    def total(self, terms: list[Value]) -> Value:
        constant = mpmath.fsum(filter(_is_constant, terms))
        varying = [term for term in terms if not _is_constant(term)]
        return hy.sum([*varying, self.expression(constant)]) if varying else constant

    def factors(self, node: ast.expr, divides: bool) -> Iterator[tuple[Value, bool]]:
        match node:
            case ast.BinOp(left=left, op=ast.Mult() | ast.Div() as operator, right=right):
                yield from self.factors(left, divides)
                yield from self.factors(right, divides != isinstance(operator, ast.Div))
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                yield mpmath.mpf(-1), False
                yield from self.factors(operand, divides)
            case _:
                yield self.value(node), divides

    def product(self, node: ast.expr, sign: int) -> Value:
        constant = mpmath.mpf(sign)
        above: list[Expression] = []
        below: list[Expression] = []
        for factor, divides in self.factors(node, False):
            if _is_constant(factor):
                constant = constant / factor if divides else constant * factor
            else:
                (below if divides else above).append(factor)
        if not above:
            return self.expression(constant) / _multiply(below) if below else constant
        quotient = _multiply(above) / _multiply(below) if below else _multiply(above)
        return self.expression(constant) * quotient

    def power(self, base: Value, exponent: Constant) -> Value:
        if _is_constant(base):
            return base**exponent
        return base**2 * base if exponent == 3 else base ** self.expression(exponent)


def _multiply(factors: list[Expression]) -> Expression:
    return math.prod(factors[1:], start=factors[0])
