"""A line chart as SVG."""

import math
from collections.abc import Mapping, Sequence
from html import escape

WIDTH, HEIGHT = 720, 400
LEFT, RIGHT, TOP, BOTTOM = 70, 570, 45, 345
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
"""Okabe and Ito's palette, which stays distinct under colour blindness."""

Points = Sequence[tuple[float, float]]


def line_chart(series: Mapping[str, Points], title: str, x_title: str, y_title: str) -> str:
    """Draw each series, with x from 0 to 1 shown as a percentage, and y from 0."""
    highest = max(y for points in series.values() for _, y in points)
    step = _tick_step(highest)
    ticks = math.ceil(highest / step)

    def at(x: float, y: float) -> tuple[float, float]:
        height = y / (ticks * step)
        return round(LEFT + x * (RIGHT - LEFT), 1), round(BOTTOM - height * (BOTTOM - TOP), 1)

    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}"'
        f' width="{WIDTH}" height="{HEIGHT}" font-family="sans-serif" font-size="13">',
        f"<title>{escape(title)}</title>",
        f'<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>',
        _text((LEFT + RIGHT) / 2, 24, title, 'text-anchor="middle" font-size="16"'),
        _text((LEFT + RIGHT) / 2, BOTTOM + 42, x_title, 'text-anchor="middle"'),
        _text(-(TOP + BOTTOM) / 2, 22, y_title, 'text-anchor="middle" transform="rotate(-90)"'),
    ]
    for tick in range(ticks + 1):
        _, y = at(0, tick * step)
        parts.append(f'<path d="M{LEFT} {y}H{RIGHT}" stroke="{"#ddd" if tick else "#333"}"/>')
        parts.append(_text(LEFT - 8, y + 4, f"{tick * step:g}", 'text-anchor="end"'))
    for percent in range(0, 101, 25):
        x, _ = at(percent / 100, 0)
        parts.append(_text(x, BOTTOM + 20, f"{percent}%", 'text-anchor="middle"'))
    for index, (name, points) in enumerate(series.items()):
        colour, y = COLOURS[index % len(COLOURS)], TOP + 10 + 22 * index
        placed = [at(*point) for point in points]
        path = f"M{'L'.join(f'{px} {py}' for px, py in placed)}M{RIGHT + 16} {y}h20"
        parts.append(f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="2"/>')
        parts += [f'<circle cx="{px}" cy="{py}" r="3.5" fill="{colour}"/>' for px, py in placed]
        parts.append(_text(RIGHT + 42, y + 4, name, 'text-anchor="start"'))
    return "\n".join([*parts, "</svg>\n"])


def _tick_step(highest: float) -> float:
    """The smallest of 1, 2 and 5 times a power of ten that needs at most seven ticks."""
    power = 10.0 ** math.floor(math.log10(highest / 7))
    return next(power * factor for factor in (1, 2, 5, 10) if 7 * power * factor >= highest)


def _text(x: float, y: float, content: str, attributes: str) -> str:
    return f'<text x="{x:g}" y="{y:g}" {attributes}>{escape(content)}</text>'
