"""Respells the part of dt-ode's language that `systems/` uses, so that Python can parse it.

Blocks must be indented, and a name must be defined before it is used.
"""

import ast
import re

RANGE = r"(\w+) in (.+?)\.\.(.+?)(?: if (.+?))?"


def _range(match: re.Match[str]) -> str:
    index, start, stop, condition = match.groups()
    return f"range({index}, {start}, {stop}, {condition or 1})"


def parse(text: str) -> list[ast.stmt]:
    """`x'` becomes `x.prime`, `x(0)` becomes `x.start`, and any definition `let.name = …`."""
    text = re.sub(r"//.*", "", text)
    text = re.sub(rf"for {RANGE} \{{", lambda match: f"while {_range(match)}:", text)
    text = re.sub(rf"sum\({RANGE}, ", lambda match: f"sum({_range(match)}, ", text)
    text = re.sub(r"param (\w+)\[\d+\]", r"param \1", text)
    text = re.sub(r"(?:\b(?:let|param|const)|,) (?=[\w\[\] -]+ = )", _definition, text)
    for old, new in [("}", ""), ("^", "**"), ("'", ".prime"), ("(0) =", ".start =")]:
        text = text.replace(old, new)
    return ast.parse(text).body


def _definition(match: re.Match[str]) -> str:
    return "; let." if match[0] == ", " else "let."
