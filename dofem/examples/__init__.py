"""The examples that ship with dofem: each a case, whose first line describes it, and the files that go with it."""

import re
from pathlib import Path

from dofem.case.case import Case
from dofem.case.reading import load_case
from dofem.errors import InputError
from dofem.words import nearest

FOLDER = Path(__file__).parent


def descriptions() -> dict[str, str]:
    cases = sorted(FOLDER.glob("*.toml"))
    return {path.stem: path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ") for path in cases}


def _path(kind: str) -> Path:
    if kind not in descriptions():
        raise InputError(f"there is no example '{kind}'; {nearest(kind, descriptions())}")
    return FOLDER / f"{kind}.toml"


def example(kind: str = "beam") -> Case:
    """A shipped example. `dofem init --list` names them."""
    return load_case(_path(kind))


def copy_example(kind: str, target: Path) -> list[Path]:
    """Write the case to `target`, with its mesh, the mesh's source and its table beside it. Nothing is replaced."""
    case = _path(kind)
    mesh = load_case(case).mesh.file
    sources = [path for path in sorted(FOLDER.glob(f"{mesh.stem if mesh else kind}.*")) if path.suffix != ".toml"]
    for script in [path for path in sources if path.suffix == ".geo"]:
        sources += [FOLDER / name for name in re.findall(r'Include "(.*)"', script.read_text(encoding="utf-8"))]
    copies = {target: case} | {target.parent / path.name: path for path in sources}
    for copy, source in copies.items():
        if copy.exists() and (copy == target or copy.read_bytes() != source.read_bytes()):
            raise InputError(f"{copy}: exists already; choose another name or folder")
    target.parent.mkdir(parents=True, exist_ok=True)
    for copy, source in copies.items():
        copy.write_bytes(source.read_bytes())
    return list(copies)
