"""The house style: colours, type, number formats, and the room that text takes."""

import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from xlsxwriter.utility import xl_pixel_width

NAVY, INK, GREY, RULE, TINT = "#1B3A5C", "#222222", "#5F6B76", "#D9DEE3", "#EAF0F6"

PALETTE = (NAVY, "#E69F00", "#56B4E9", "#007A5E", "#B8C0C8", "#B5446E", "#0072B2", "#D55E00", "#6B5B3E", "#9CCFB8")
"""Neighbours differ in lightness as well as hue, so they stay apart in grey and for colour-blind readers."""

NUMBER_FORMATS = {
    "money": '#,##0;-#,##0;"–"',
    "cents": '#,##0.00;-#,##0.00;"–"',
    "count": '#,##0;-#,##0;"–"',
    "whole": "#,##0",
    "decimal": "#,##0.0",
    "number": "#,##0.00",
    "percent": "0.0%",
    "percent0": "0%",
    "rate": "0.00%",
    "factor": "#,##0.0000",
    "probability": "0.000000",
    "scientific": "0.0E+00",
    "year": "0",
    "date": "yyyy-mm-dd",
    "general": "General",
    "text": "General",
    "note": "General",
}
"""`text` is set to the left. So is `note`, which as a table's last column runs on to the edge of the page."""

FONT: dict[str, Any] = {"font_name": "Calibri", "font_size": 10, "font_color": INK, "valign": "vcenter"}
_RULED = {"bottom": 1, "bottom_color": RULE}
LOOKS: dict[str, dict[str, Any]] = {
    "title": {"font_size": 18, "bold": True, "font_color": NAVY},
    "subtitle": {"font_color": GREY, "bottom": 2, "bottom_color": NAVY, "valign": "top"},
    "heading": {"font_size": 12, "bold": True, "font_color": NAVY, "valign": "bottom"},
    "note": {"font_color": GREY},
    "plain": {},
    "emphasis": {"bold": True},
    "header": {"bold": True, "font_color": "#FFFFFF", "bg_color": NAVY, "text_wrap": True},
    "body": _RULED,
    "quiet": _RULED | {"font_color": GREY},
    "strong": _RULED | {"bold": True, "bg_color": TINT},
    "shaded": _RULED | {"font_color": GREY, "bg_color": TINT},
    "total": {"bold": True, "top": 1, "top_color": NAVY, "bottom": 1, "bottom_color": NAVY},
    "input": _RULED | {"font_color": "#0033CC", "bg_color": "#FFFBEA"},
    "link": _RULED | {"font_color": PALETTE[6], "underline": 1},
    "good": {"font_color": "#00573F", "bg_color": "#E3F2EC"},
    "warning": {"font_color": "#6B4300", "bg_color": "#FDF1D6"},
    "alarm": {"bold": True, "font_color": "#FFFFFF", "bg_color": "#B3261E"},
}

ROW_PIXELS, LINE_PIXELS, PADDING_PIXELS = 20, 17, 18


@lru_cache(maxsize=4096)
def text_pixels(text: str) -> int:
    """A line's width in 11-point type, which leaves room for our 10-point type in bold."""
    wide = 0 if text.isascii() else sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return int(xl_pixel_width(text)) + 7 * wide


@lru_cache(maxsize=4096)
def lines_needed(text: str, pixels: float) -> int:
    """The lines that a text takes when wrapped at spaces."""
    lines = 0
    for paragraph in text.split("\n"):
        lines += 1
        used = 0.0
        for word in paragraph.split(" "):
            width = text_pixels(word)
            if used and used + width > pixels:
                lines, used = lines + 1, 0
            more, used = divmod(used + width, pixels + 1)
            lines, used = lines + int(more), used + 3
    return lines


def number_pixels(value: float, format: str) -> int:
    """The width of a number in a named format, or in one of Excel's own codes."""
    scale, layout, extra = _number_layout(format)
    shown = layout.format(value * scale)
    return 7 * len(shown) - 3 * shown.count(",") + extra


def widest_number(values: Sequence[float], format: str) -> int:
    """The greatest `number_pixels`. With a fixed number of decimals, it is that of the least or the greatest value."""
    is_fixed = _number_layout(format)[1].endswith("f}")
    return max(number_pixels(value, format) for value in ((min(values), max(values)) if is_fixed else set(values)))


@lru_cache(maxsize=256)
def _number_layout(format: str) -> tuple[int, str, int]:
    """A multiplier and a Python format that imitate Excel's, and the pixels of its signs and words."""
    code = NUMBER_FORMATS.get(format, format).split(";")[0]
    if code == "General":
        return 1, "{:.10g}", 0
    decimals = code.partition(".")[2].partition("E")[0].count("0")
    layout = f"{{:.{decimals}E}}" if "E+" in code else f"{{:,.{decimals}f}}"
    return 100 if "%" in code else 1, layout, text_pixels("".join(sign for sign in code if sign not in '#0,."\\'))
