"""The text of an Abaqus or CalculiX input file, as keywords with their parameters and lines of data.

The rules are those of the section "Input syntax rules" in Abaqus's manual. Case and blanks do not matter, except for
blanks within quotes. Keywords and parameters may be cut short. A keyword's line goes on if it ends in a comma. An empty
field of data is zero.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from dofem.errors import InputError
from dofem.readers.formats.abaqus_keywords import FLAGS, READ, REFUSED, SECTION, SKIP, completed, meaning
from dofem.readers.formats.numbers import real
from dofem.readers.formats.source import PER_BYTE, PER_OBJECT, Source

MOST_NESTED = 10  # files that include each other
WITH_TITLES = ("", "HEAD", "HEADING", "STEP")  # whose data are free text. The first stands for the start of the file
STARRED = re.compile(r"(?m)^[^\S\n]*\*.*")  # a keyword, or with two stars a comment
# A keyword that does not start its line, or that lacks its star, and a title that only mentions one.
QUOTED_OR_COMMENT = re.compile(r'"[^"\n]*"|\*\*.*')
WITHIN_A_LINE = re.compile(r"(?m)\*([A-Za-z ]{3,40})(?:,|\r?$)")
WITHOUT_A_STAR = re.compile(r"(?im)^\W{0,20}?(NODE|ELEMENT|NSET|ELSET|SURFACE|INCLUDE) {0,9},[A-Z ]{3,20}=")
LINE_OF_NUMBERS = re.compile(r"(?m)^[ \t]*\d+[ \t]*(,[-+.,\deE \t]*)?\r?$")
FIELD = re.compile(r'(?:^|,)((?:"[^"]*"|[^,])*)')
# The lines of a *PARAMETER are statements of Python.
STRING_OR_COMMENT = re.compile(r""""[^"\n]*"|'[^'\n]*'|#.*""")
CONTROL = re.compile(r"\s*(if|elif|else|for|while|try|with|def|class)\b")
BINDS_NAMES = re.compile(r"\b(for|with|def|class|del|import)\b|:=")  # with no plain equals sign
PLAIN_NUMBER = re.compile(r"[-+]?[\d.]{1,25}([eE][-+]?\d{1,3})?")
NEXT_LINE = re.compile(r"\s*\n(?:[ \t]*\*\*.*\n)*[ \t]*([^*\s].*)")


def fields(line: str) -> list[str]:
    return FIELD.findall(line) if '"' in line else line.split(",")


def name_in(word: str) -> str:
    """A name as the file spells it, without its quotes."""
    return word.strip().replace('"', "")


def key_of(word: str) -> str:
    """What the spellings of one name share."""
    return "".join(name_in(word).split()).lower() if '"' not in word else name_in(word).lower()


class DeckLine(NamedTuple):
    """One line of data. `file` is empty in the mesh file itself."""

    file: str
    number: int
    fields: list[str]

    @property
    def place(self) -> str:
        return f"line {self.number} of {self.file}" if self.file else f"line {self.number}"

    def wrong(self, cause: str, remedy: str = "correct it") -> InputError:
        return InputError(f"{self.place}: {cause}; {remedy}")

    def _converted[T: (int, float)](self, words: list[str], kind: type[T]) -> list[T]:
        try:
            return list(map(kind, words))
        except ValueError:
            return [self._one(word.strip(), kind) for word in words]

    def _one[T: (int, float)](self, word: str, kind: type[T]) -> T:
        try:
            value = real(word) if word else 0.0
            if kind is float or value.is_integer():
                return kind(value)
        except ValueError:
            pass
        if word.startswith("<"):
            raise self.wrong(f"{word[:30]} is no *PARAMETER that is a plain number", "write its value in")
        raise self.wrong(f"'{word[:30]}' is not a {'whole ' * (kind is int)}number")

    def reals(self, start: int, count: int) -> list[float]:
        """Any that are left out are zero."""
        found = self._converted(self.fields[start : start + count], float)
        return found + [0.0] * (count - len(found))

    def wholes(self, count: int | None = None) -> list[int]:
        return self._converted(self.fields[:count], int)


class Text(NamedTuple):
    """Lines of data, from the one with that `number` on."""

    file: str
    number: int
    text: str


@dataclass
class Keyword:
    """`name` is the whole keyword, or `SECTION` or `SKIP`, and `written` is how the file spells it."""

    name: str
    written: str
    line: DeckLine
    parameters: dict[str, str] = field(default_factory=dict)
    unknown: list[str] = field(default_factory=list)  # parameters
    data: list[Text] = field(default_factory=list)

    def wrong(self, cause: str, remedy: str = "correct it") -> InputError:
        return self.line.wrong(f"*{self.written[:40]} {cause}", remedy)

    def required(self, parameter: str) -> str:
        if not name_in(self.parameters.get(parameter, "")):
            raise self.wrong(f"has no {parameter}", "give one")
        return self.parameters[parameter]

    def lines(self, with_end: bool = False) -> Iterator[DeckLine]:
        """Those that are not blank. A last, empty field shows that a line goes on, and stays if it is asked for."""
        for file, first, text in self.data:
            for number, line in enumerate(text.split("\n"), first):
                words = fields(line)
                while words and not words[-1].strip():
                    words.pop()
                if words:
                    yield DeckLine(file, number, [*words, ""] if with_end and line.rstrip().endswith(",") else words)


def _squeezed(word: str) -> str:
    return "".join(word.split()).upper()


def _is_a_flag(word: str, keyword: str) -> bool:
    return completed(_squeezed(word), READ.get(keyword, ())) in FLAGS


def _keyword(line: DeckLine) -> Keyword:
    written = line.fields[0].strip()[1:].strip()
    keyword = Keyword(meaning(_squeezed(written)) or "", written, line)
    if not keyword.name:
        raise keyword.wrong(
            "is a keyword that dofem does not know, so it might change the mesh", "correct or remove it"
        )
    if keyword.name in REFUSED:
        remedy = "import the file into Abaqus/CAE and write it again, so that it lists every node and element"
        raise keyword.wrong("makes or moves part of the mesh, which dofem does not do", remedy)
    for word in filter(str.strip, line.fields[1:]):
        parameter, _, value = word.partition("=")
        if whole := completed(_squeezed(parameter), READ.get(keyword.name, ("ELSET",))):
            keyword.parameters[whole] = value.strip()
        else:
            keyword.unknown.append(parameter.strip()[:30])
    if keyword.unknown and keyword.name in READ and keyword.name != "SURFACE":  # a surface is refused if it is used
        raise keyword.wrong(f"has the parameter {keyword.unknown[0]}, which dofem does not read", "remove it")
    return keyword


def _require_no_hidden_keyword(data: Text, is_a_title: bool = False) -> None:
    """It would pass for data, and so would its own data. Files that were joined without a line break have one."""
    if "*" not in data.text and "=" not in data.text:
        return
    text = QUOTED_OR_COMMENT.sub("", data.text)
    for found in chain(WITHIN_A_LINE.finditer(text), WITHOUT_A_STAR.finditer(text)):
        if meaning(_squeezed(found[1])) in (None, SKIP, SECTION):
            continue
        if is_a_title and not LINE_OF_NUMBERS.search(text, found.end()):
            return
        line = DeckLine(data.file, data.number + text.count("\n", 0, found.start(1)), [])
        raise line.wrong(f"the keyword {found[1].strip()} does not start a line with its star", "put it on a new line")


def _assign(values: dict[str, str], text: str) -> None:
    """Follows `name = number` and `name = other_name`. A name that any other statement may change loses its value."""
    text = STRING_OR_COMMENT.sub(lambda found: "" if found[0].startswith("#") else "''", text)
    may_not_run = False
    for statement in re.split(r"[;\n]", text):
        may_not_run = may_not_run or bool(CONTROL.match(statement))
        target, _, value = map(str.strip, statement.rpartition("="))
        value = values.get(value, value)
        if target.isidentifier() and PLAIN_NUMBER.fullmatch(value) and not may_not_run:
            values[target] = value
        else:
            for name in re.findall(r"\w+", statement if BINDS_NAMES.search(statement) else target):
                values.pop(name, None)


def _fill_in_parameters(keywords: list[Keyword]) -> None:
    """*PARAMETER gives names to values, for use as <name>. A value that needs working out stays a name."""
    values: dict[str, str] = {}
    for keyword in keywords:
        if keyword.name == "PARAMETER":
            _assign(values, "\n".join(data.text for data in keyword.data))
    for keyword in keywords if values else ():
        for index, data in enumerate(keyword.data):
            text = re.sub(r"<(\w+)>", lambda found: values.get(found[1], found[0]), data.text)
            keyword.data[index] = data._replace(text=text)


class Deck:
    """All the `keywords`, with each included file in its place. `guesses` say how doubtful lines were taken."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._seen: set[Path] = set()
        self._set_keys: set[str] = set()  # of the sets so far
        self.guesses: list[str] = []
        self.keywords = [Keyword(SKIP, "", DeckLine("", 1, []))]  # for any text before the first keyword
        self._read(source.path, "", 0)
        _fill_in_parameters(self.keywords)

    def _include(self, keyword: Keyword, including: Path, depth: int) -> None:
        if depth == MOST_NESTED:
            raise keyword.wrong(f"lies within {MOST_NESTED} files that include each other", "include each file once")
        name = name_in(keyword.required("INPUT"))
        try:
            file = self._source.beside(name, including.parent)
        except InputError as error:
            raise InputError(f"{keyword.line.place}: {error}") from None
        if file in self._seen:  # the budget grew with the file's size only the first time
            self._source.charge(10 * PER_OBJECT + PER_BYTE * file.stat().st_size)
        self._seen.add(file)
        self._read(file, name, depth + 1)

    def _goes_on(self, keyword: str, line: DeckLine, following: str) -> bool:
        """Whether a keyword's line, which ends in a comma, goes on in the `following` one.

        It does in Abaqus, but CalculiX lets data follow. So the next line must look like parameters, and not like sets.
        """
        first = fields(following)[0]
        if "=" in first:
            return True
        if not _is_a_flag(first, keyword):
            return False
        if "=" in following or key_of(first) not in self._set_keys:
            return True
        self.guesses.append(
            f"the mesh file's *{keyword} at {line.place} ends in a comma, and dofem took the '{name_in(first)}' "
            "after it for a set, and not for a parameter; remove the comma, or join the lines"
        )
        return False

    def _read(self, path: Path, label: str, depth: int) -> None:
        text = self._source.text(path)
        position = 0
        number = 1
        while starred := STARRED.search(text, position):
            self._add_data(Text(label, number, text[position : starred.start()]))
            number += text.count("\n", position, starred.start())
            position = starred.end()
            if starred[0].strip()[:2] in ("**", "*"):
                continue
            _require_no_hidden_keyword(Text(label, number, starred[0].partition("*")[2].replace("=", " ")))
            lines = [starred[0]]
            name = meaning(_squeezed(fields(starred[0])[0])[1:]) or ""
            while lines[-1].rstrip().endswith(",") and (more := NEXT_LINE.match(text, position)):
                if not self._goes_on(name, DeckLine(label, number, []), more[1]):
                    break
                lines.append(more[1])
                position = more.end()
            keyword = _keyword(DeckLine(label, number, fields("".join(lines))))
            number += text.count("\n", starred.start(), position)
            self._set_keys |= {key_of(keyword.parameters.get(kind, "")) for kind in ("NSET", "ELSET")}
            if keyword.name != "INCLUDE":
                self.keywords.append(keyword)
            if keyword.name == "INCLUDE" or "INPUT" in keyword.parameters:
                self._include(keyword, path, depth)
        self._add_data(Text(label, number, text[position:]))

    def _add_data(self, data: Text) -> None:
        keyword = self.keywords[-1]
        if keyword.name != "PARAMETER":
            _require_no_hidden_keyword(data, is_a_title=_squeezed(keyword.written) in WITH_TITLES)
        if keyword.name in READ and data.text.strip():
            keyword.data.append(data)
