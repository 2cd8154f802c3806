"""Small helpers for the text that users type and read."""

import difflib
import re
from collections.abc import Iterable
from html import escape

FORTRAN_EXPONENT = re.compile(r"(?<![\w.])(\d+\.?\d*|\.\d+)[dD]([-+]?\d+)\b")


def nearest(word: str, choices: Iterable[str]) -> str:
    """The remedy for a mistyped word."""
    choices = list(choices)
    close = difflib.get_close_matches(word, choices, n=1)
    return f"did you mean '{close[0]}'?" if close else f"use one of: {', '.join(choices)}"


def coordinates(place: Iterable[float]) -> str:
    """A place in a mesh, to as many digits as it takes to find it."""
    return ", ".join(f"{value:.4g}" for value in place)


def printable(text: str) -> str:
    """Text with its control characters spelled out, so that a case cannot steer a terminal."""
    return re.sub(
        "[\\x00-\\x08\\x0b-\\x1f\\x7f-\\x9f\\u202a-\\u202e\\u2066-\\u2069]", lambda found: ascii(found[0])[1:-1], text
    )


def html_table(title: str, rows: Iterable[tuple[str, str]]) -> str:
    """Names and values, for a notebook."""
    cells = (
        f'<th style="text-align:left">{escape(name)}</th><td style="text-align:left">{escape(value)}</td>'
        for name, value in rows
    )
    return f"<table><caption>{escape(title)}</caption>{''.join(f'<tr>{row}</tr>' for row in cells)}</table>"
