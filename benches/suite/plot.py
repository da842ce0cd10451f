"""Draws work-precision curves as a small SVG, one panel for each problem."""

import math
from collections.abc import Mapping, Sequence
from typing import TypeAlias

from suite.timing import Score

Curves: TypeAlias = Mapping[str, Sequence[Score]]

COLOURS = ["#0072b2", "#d55e00", "#666"]
COLUMNS = 5
WIDTH, HEIGHT = 150, 150
GAP_X, GAP_Y = 36, 52
LEFT, TOP = 54, 56
# Powers of ten of the error, from the left of a panel to its right.
LOOSEST, TIGHTEST = -2, -16


def work_precision(panels: Mapping[str, Curves]) -> str:
    width = LEFT + min(COLUMNS, max(3, len(panels))) * (WIDTH + GAP_X) - GAP_X // 2
    height = TOP + math.ceil(len(panels) / COLUMNS) * (HEIGHT + GAP_Y)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}"'
        ' font-family="sans-serif" font-size="11" text-anchor="middle">',
        "<title>Time against error: lower is quicker, and further right is more accurate</title>",
        '<rect width="100%" height="100%" fill="#fff"/>',
        _text(width // 2, height - 10, "error"),
        f'<text transform="translate(16 {height // 2}) rotate(-90)">time, ms</text>',
    ]
    for index, (name, colour) in enumerate(zip(next(iter(panels.values())), COLOURS, strict=True)):
        x = LEFT + 110 * index
        parts.append(f'<path d="M{x} 16h22" stroke="{colour}" stroke-width="2"/>')
        parts.append(_text(x + 28, 20, name, ' text-anchor="start" font-size="13"'))
    for index, (title, curves) in enumerate(panels.items()):
        down, across = divmod(index, COLUMNS)
        corner = f"{LEFT + across * (WIDTH + GAP_X)} {TOP + down * (HEIGHT + GAP_Y)}"
        parts += [f'<g transform="translate({corner})">', *_panel(title, curves), "</g>"]
    return "\n".join([*parts, "</svg>\n"])


def _panel(title: str, curves: Curves) -> list[str]:
    visible = [
        [(math.log10(run.error), math.log10(run.seconds * 1e3)) for run in curve if _fits(run)]
        for curve in curves.values()
    ]
    times = [time for curve in visible for _, time in curve]
    low, high = min(times) - 0.1, max(times) + 0.1

    def x(error: float) -> int:
        return round(WIDTH * (error - LOOSEST) / (TIGHTEST - LOOSEST))

    def y(time: float) -> int:
        return round(HEIGHT * (high - time) / (high - low))

    parts = [_text(WIDTH // 2, -8, title, ' font-weight="bold"')]
    grid = f"M0 0H{WIDTH}V{HEIGHT}H0z"
    for error in range(LOOSEST - 2, TIGHTEST, -5):
        grid += f"M{x(error)} 0V{HEIGHT}"
        parts.append(_text(x(error), HEIGHT + 14, f"1e{error}"))
    for tick in (digit * 10.0**power for power in range(-2, 4) for digit in (1, 3)):
        if low < (time := math.log10(tick)) < high:
            grid += f"M0 {y(time)}H{WIDTH}"
            parts.append(_text(-4, y(time) + 4, f"{tick:g}", ' text-anchor="end"'))
    parts.append(f'<path d="{grid}" fill="none" stroke="#ddd"/>')
    for curve, colour in zip(visible, COLOURS, strict=True):
        points = " ".join(f"{x(error)},{y(time)}" for error, time in curve)
        parts.append(
            f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="2"/>'
        )
    return parts


def _fits(run: Score) -> bool:
    return 10.0**TIGHTEST <= run.error <= 10.0**LOOSEST


def _text(x: int, y: int, words: str, attributes: str = "") -> str:
    return f'<text x="{x}" y="{y}"{attributes}>{words}</text>'
