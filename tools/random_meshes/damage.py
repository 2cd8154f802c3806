"""Fuzzing: a mesh file with random damage must be read or refused, by a message of dofem's own."""

import re
import warnings

import h5py
import numpy as np

import dofem
from dofem.readers.formats.mesh_files import parse
from dofem.readers.formats.source import Source
from dofem.readers.meshes import read_mesh

WORD = re.compile(rb"[-+\w.]+")
ODD_WORDS = b"""0 -1 1 2 3 7 1.5 1e308 1e-320 nan inf 999999999 2147483648 9223372036854775808 1e18
    x * ** , " < > <a> = $ # &a; .. Mixed Collection Temporal Set-1 Block-1.1 S9 generate
    *NODE *ELEMENT *PART *INSTANCE *SYSTEM $Nodes Vertices
""".split()
ODD_WORDS += [b"", b"\n", b"\0", b"\xff", b"9" * 5000, "²".encode(), b" " * 3000]


def _pick(random, choices):
    return choices[random.integers(len(choices))]


def _changed(data, random):
    lines, words = data.split(b"\n"), list(WORD.finditer(data))
    line, other = random.integers(len(lines), size=2)
    how = random.integers(8) if words else 0
    if how == 0:
        return data[: random.integers(len(data) + 1)]
    if how == 1:
        return b"\n".join(lines[:line] + lines[line + 1 :])
    if how == 2:
        return b"\n".join([*lines[:line], lines[other], *lines[line:]])
    if how == 3:
        at = random.integers(len(data))
        return data[:at] + random.bytes(random.integers(1, 5)) + data[at + random.integers(1, 5) :]
    # Most words are coordinates, so those that come early on their line, or are no numbers, are picked more often.
    chosen = _pick(random, [word for word in words if how > 5 or len(word[0]) < 4 or word[0][:1].isalpha()] or words)
    new = _pick(random, words)[0] if how == 4 else _pick(random, ODD_WORDS)
    return data[: chosen.start()] + new + data[chosen.end() :]


def _changed_within(path, random):
    """An HDF5 file stays whole, since HDF5's own parser is not dofem's, and what it holds changes."""
    with h5py.File(path, "r+") as file:
        names = []
        file.visit(names.append)
        if not names:
            return
        name = _pick(random, names)
        item, how = file[name], random.integers(5)
        if how == 0 and item.attrs:
            item.attrs[_pick(random, list(item.attrs))] = _pick(random, [-1, 0, 7, 2**40, 1.5, "x", [1, 2]])
        elif how == 1 or isinstance(item, h5py.Group):
            file.move(name, f"{name}x") if random.random() < 0.5 else file.__delitem__(name)
        else:
            values = np.asarray(item[()])
            odd = np.where(random.random(values.shape) < 0.1, _pick(random, [-1, 0, 2**31, np.nan, 1e300]), 1)
            del file[name]
            numbers = values * odd if values.dtype.kind in "if" else values
            file[name] = _pick(random, [numbers, values.ravel()[1:], values[None], values.ravel()[:0], "x", 3])


def damage(path, random):
    """One to three changes, to the mesh file or to those beside it."""
    files = [path] * 3 + [file for file in sorted(path.parent.iterdir()) if file != path]
    for file in (_pick(random, files) for _ in range(random.integers(1, 4))):
        if file.suffix in (".h5", ".med"):
            _changed_within(file, random)
        else:
            file.write_bytes(_changed(file.read_bytes(), random))


def read_or_refused(path, dimension):
    """Whether it was read. Any error but an `InputError` is raised, and so is any warning of a library."""
    with warnings.catch_warnings(action="error"):
        try:
            parse(Source(path))  # which, unlike `read_mesh`, has no catch-all
            mesh = read_mesh(path, dimension=dimension)
        except dofem.InputError as error:
            assert len(str(error)) < 1000
            return False
        assert np.isfinite(mesh.points).all()
        for make in mesh.groups.makers.values():
            for choice in make().values():
                assert choice.refusal or all(np.isfinite(mesh.places_of(one)).all() for one in choice.entities)
                assert choice.refusal or (choice.entities and all(len(one.cells) for one in choice.entities))
    return True
