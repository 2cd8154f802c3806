"""Numbers as people and spreadsheets write them."""

import re
import unicodedata
from collections.abc import Iterable

_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 may be a decimal, or a thousand and more
_NUMBERS = {
    mark: re.compile(rf"[-+]?(\d+|[1-9]\d{{0,2}}([{other} ']\d{{3}})+|(?=[{mark}]\d))([{mark}]\d*)?(e[-+]?\d+)?")
    for mark, other in (".,", ",.")
}


def _tidy(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell).lower().strip("\"' ").replace("d", "e")
    return re.sub("[\N{MINUS SIGN}\N{EN DASH}]", "-", text).replace("\N{RIGHT SINGLE QUOTATION MARK}", "'")


def _marks(text: str) -> list[str]:
    """The decimal marks under which `text` is a number."""
    return [mark for mark, pattern in _NUMBERS.items() if pattern.fullmatch(text)]


class Numerals:
    """Reads one table's cells. Those that leave no doubt about the decimal mark settle it for those that do."""

    def __init__(self, cells: Iterable[str | float], delimiter: str | None) -> None:
        readings = (_marks(_tidy(cell)) for cell in cells if isinstance(cell, str))
        self._evidence = {marks[0] for marks in readings if len(marks) == 1}
        self._delimiter = delimiter

    def _settle(self, text: str) -> str:
        if len(self._evidence) == 1:
            return next(iter(self._evidence))
        usual = "," if self._delimiter == ";" else "."
        if self._evidence or usual not in text:
            raise ValueError(
                f"{text!r} is ambiguous, a decimal or thousands; write decimals with a point, and no separators"
            )
        return usual

    def read(self, cell: str | float) -> float:
        value = cell
        if isinstance(cell, str):
            text = _tidy(cell)
            if not (marks := _marks(text)):
                raise ValueError(
                    f"{cell[:40]!r} is not a number; correct it, or remove the row"
                    if cell
                    else "is empty; fill it in, or remove the row"
                )
            mark = self._settle(text) if _EITHER.fullmatch(text) else marks[0]
            value = re.sub(rf"[^-+e\d{mark}]", "", text).replace(",", ".")
        if not abs(number := float(value)) < 1e100:
            raise ValueError(f"{cell!r} is not a finite number; correct it")
        return number
