"""What an XDMF file's elements refer to: other elements, and the numbers of each DataItem."""

import re
from collections.abc import Iterator
from functools import cache
from math import prod
from pathlib import Path, PureWindowsPath
from xml.etree.ElementTree import Element

import numpy as np

from dofem.errors import InputError
from dofem.numerics.quadrature import Array
from dofem.readers.formats import hdf5
from dofem.readers.formats.numbers import numbers_in
from dofem.readers.formats.source import PER_OBJECT, Source
from dofem.readers.formats.xml_text import parsed

MOST_NESTED = 30  # grids within grids, or references to references
NUMBER_TYPES = {"float": "f", "int": "i", "uint": "u", "char": "i", "uchar": "u", "short": "i", "ushort": "u"}
BYTE_ORDERS = {"native": "=", "big": ">", "little": "<"}
BOTH_CHILDREN = re.compile(r"(.*)/\*\[self::(\w+) or self::(\w+)\]")  # how DOLFINx and meshio include a whole mesh
STEP = re.compile(r"""/(/?)(\w+|\*)((?:\[(?:\d{1,9}|@\w+=(?:"[^"]*"|'[^']*'))\])*)""")
CONDITION = re.compile(r"""\[(?:(\d+)|@(\w+)=(?:"([^"]*)"|'([^']*)'))\]""")


def setting(element: Element, *names: str, default: str = "") -> str:
    """The first of these attributes that it has, in lower case. Their names differ between versions."""
    return next((element.attrib[name] for name in names if name in element.attrib), default).strip().lower()


def counts(element: Element, name: str, default: str = "") -> tuple[int, ...]:
    words = element.get(name, default).split()
    if not 0 < len(words) < 10 or not all(re.fullmatch(r"[0-9]{1,15}", word) for word in words):
        raise InputError(f"a {element.tag} has no valid {name}; export the mesh again")
    return tuple(map(int, words))


def unread(what: str) -> InputError:
    return InputError(f"it has {what[:120]}, which dofem does not read; export the mesh as .vtu, or as Gmsh 4.1")


class XdmfFile:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.root = parsed(source)
        self.guesses: dict[str, None] = {}  # in their order, each once
        self._document = Element("document")
        self._document.append(self.root)
        self._found = cache(self._search)
        self._numbers = cache(self._read)

    def _step(self, parent: Element, anywhere: str, tag: str, conditions: str) -> list[Element]:
        found = list(parent.iter())[1:] if anywhere else list(parent)
        self.source.charge(len(found) * (1 + conditions.count("[")))
        found = [one for one in found if tag in (one.tag, "*")]
        for position, name, *value in CONDITION.findall(conditions):
            if position:
                found = found[int(position) - 1 : int(position)]
            else:
                found = [one for one in found if one.get(name) == "".join(value)]
        return found

    def _search(self, pointer: str) -> list[Element]:
        """The elements that a path leads to. ElementTree's own search takes [1] before the conditions left of it."""
        path = pointer.strip()
        tags = None
        if numbered := re.fullmatch(r"element\(([/0-9]*)\)", path):
            path = re.sub(r"[0-9]+", r"*[\g<0>]", numbered[1])
        elif path.startswith("xpointer("):
            path = path.removeprefix("xpointer(").removesuffix(")")
        if both := BOTH_CHILDREN.fullmatch(path):
            path = f"{both[1]}/*"
            tags = both.groups()[1:]
        if not path or STEP.sub("", path):
            raise unread(f"the reference {pointer}")
        found = [self._document]
        for step in STEP.findall(path):
            found = [child for parent in found for child in self._step(parent, *step)]
        return [one for one in found if tags is None or one.tag in tags]

    def _followed(self, element: Element) -> Element:
        for _ in range(MOST_NESTED):
            if (reference := element.get("Reference")) is None:
                return element
            pointer = element.text or "" if reference.upper() == "XML" else reference
            if not (found := self._found(pointer)):
                raise InputError(f"the reference {pointer.strip()[:100]} leads nowhere; export the mesh again")
            element = found[0]
        raise InputError("its references lead in a circle; export the mesh again")

    def _included(self, element: Element) -> Iterator[Element]:
        for child in element:
            if not child.tag.endswith("}include"):
                yield child
            elif child.get("href"):
                raise unread(f"an include of the file {child.get('href')}")
            elif found := self._found(child.get("xpointer", "")):
                self.source.charge(len(found))
                yield from found
            else:
                raise InputError(f"the include {child.get('xpointer', '')[:100]} leads nowhere; export the mesh again")

    def children(self, element: Element, tag: str) -> list[Element]:
        """With those that it includes from elsewhere in the file, and each reference replaced by what it refers to."""
        self.source.charge(len(element))
        return [self._followed(child) for child in self._included(element) if child.tag == tag]

    def _beside(self, name: str) -> Path:
        """Some programs name a file from the folder in which they ran."""
        try:
            return self.source.beside(name)
        except InputError as error:
            try:
                file = self.source.beside(PureWindowsPath(name).name)
            except InputError:
                raise error from None
        self.guesses["the mesh file names its data in another folder, and dofem took the files beside it"] = None
        return file

    def _from_binary(self, item: Element) -> Array:
        name = setting(item, "DataType", "NumberType", default="float")
        precision = counts(item, "Precision", {"char": "1", "short": "2"}.get(name.removeprefix("u"), "4"))[0]
        byte_order = BYTE_ORDERS.get(setting(item, "Endian", default="native"))
        if name not in NUMBER_TYPES or precision not in ((4, 8) if name == "float" else (1, 2, 4, 8)) or not byte_order:
            raise unread(f"binary numbers of the type '{name}', with {precision} bytes or in an unknown order")
        if setting(item, "Compression", default="raw") != "raw":
            raise unread("compressed binary numbers")
        file = self._beside((item.text or "").strip())
        count = prod(counts(item, "Dimensions"))
        start = counts(item, "Seek", "0")[0]
        if start + count * precision > file.stat().st_size:
            raise InputError(f"{file.name} ends before all its numbers; export the mesh again")
        self.source.charge(count)
        return np.fromfile(file, f"{byte_order}{NUMBER_TYPES[name]}{precision}", count, offset=start)

    def _from_hdf5(self, item: Element) -> Array:
        name, _, dataset = (item.text or "").strip().rpartition(":")
        with hdf5.opened(self._beside(name.strip())) as file:
            found = hdf5.numbers(self.source, file, dataset.strip())
        if found.dtype.kind == "S":
            raise InputError(f"{dataset[:100]} holds text where numbers belong; export the mesh again")
        return found

    def _read(self, item: Element) -> Array:
        if (kind := setting(item, "ItemType", "Type", default="uniform")) != "uniform":
            raise unread(f"a DataItem of the ItemType '{kind}'")
        if setting(item, "Major", default="row") != "row":
            raise unread("a DataItem that is stored column by column")
        stored_as = setting(item, "Format", default="xml")
        if stored_as == "hdf":
            return self._from_hdf5(item)  # the file knows the dimensions itself
        if stored_as == "binary":
            return self._from_binary(item).reshape(counts(item, "Dimensions"))
        if stored_as != "xml":
            raise unread(f"a DataItem of the Format '{stored_as}'")
        try:
            found = numbers_in(item.text or "")
        except InputError as error:
            raise InputError(f"in a DataItem, at its own {error}") from None
        if len(found) != prod(counts(item, "Dimensions")):
            raise InputError("a DataItem does not hold as many numbers as its Dimensions say; export the mesh again")
        return found.reshape(counts(item, "Dimensions") if len(found) else 0)

    def numbers(self, item: Element) -> Array:
        """Many grids may refer to one item, and each makes its own use of it."""
        found = self._numbers(item)
        self.source.charge(PER_OBJECT + found.size // 4)
        return found

    def numbers_of(self, parent: Element) -> Array:
        items = self.children(parent, "DataItem")
        if len(items) != 1:
            raise InputError(f"a {parent.tag} has {len(items)} DataItems in place of one; export the mesh again")
        return self.numbers(items[0])
