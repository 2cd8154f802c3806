"""Reading takes time and memory in proportion to the file. What would take more is refused before it is made."""

import sys
import tracemalloc
import zlib
from base64 import b64encode

import h5py
import numpy as np
import pytest

import dofem
from dofem.readers.meshes import read_mesh


def strip(cells, own_sets=False):
    nodes = "".join(f"{2 * n + j + 1}, {n}, {j}\n" for n in range(cells + 1) for j in (0, 1))
    heads = [f"*ELEMENT, TYPE=CPS4, ELSET=G{n}\n" if own_sets or not n else "" for n in range(cells)]
    rows = (f"{head}{n + 1}, {2 * n + 1}, {2 * n + 3}, {2 * n + 4}, {2 * n + 2}\n" for n, head in enumerate(heads))
    return f"*NODE, NSET=N\n{nodes}{''.join(rows)}"


def includes(folder):
    for level in range(8):
        (folder / f"{level}.inc").write_text(f"*INCLUDE, INPUT={level + 1}.inc\n" * 30)
    (folder / "8.inc").write_text("** nothing\n")
    return "*INCLUDE, INPUT=0.inc\n"


def compressed(folder):
    with h5py.File(folder / "a.h5", "w") as file:
        file.create_dataset("p", (10**8, 2), dtype="i1", compression="gzip")
    item = '<DataItem Format="HDF">a.h5:/p</DataItem>'
    return f'<Xdmf><Domain><Grid><Geometry Type="XY">{item}</Geometry></Grid></Domain></Xdmf>'


def zeros(_):
    block, count = zlib.compress(bytes(2**22)), 150
    head = b64encode(np.array([count, 2**22, 2**22, *[len(block)] * count], dtype="<u4").tobytes()).decode()
    array = (
        f'<DataArray type="Float32" NumberOfComponents="3" format="binary">{head}{b64encode(block * count).decode()}'
    )
    return (
        '<VTKFile type="UnstructuredGrid" compressor="vtkZLibDataCompressor"><UnstructuredGrid>'
        f'<Piece NumberOfPoints="{count * 2**22 // 12}" NumberOfCells="0"><Points>{array}</DataArray></Points></Piece>'
        "</UnstructuredGrid></VTKFile>"
    )


NESTED = (
    '<Grid GridType="Tree" Name="g{0}">' + "<x:include xpointer=\"xpointer(//Grid[@Name='g{1}'])\"/>" * 10 + "</Grid>"
)
VTK = "# vtk DataFile Version 3.0\na\nASCII\nDATASET"
BOMBS = {
    "ranges.inp": lambda _: strip(5000) + "*NSET, NSET=A, GENERATE\n" + "1, 999999999\n" * 20_000,
    "doubling.inp": lambda _: strip(10) + "*NSET, NSET=N\nN, N\n" * 50,
    "instances.inp": lambda _: (
        f"*PART, NAME=P\n{strip(2000)}*END PART\n"
        + "".join(f"*INSTANCE, NAME=I{n}, PART=P\n*END INSTANCE\n" for n in range(5000))
    ),
    "includes.inp": includes,
    "compressed.xdmf": compressed,
    "nested.xdmf": lambda _: (
        '<Xdmf xmlns:x="x"><Domain>'
        + "".join(NESTED.format(level, level + 1) for level in range(12))
        + '<Grid GridType="Tree" Name="g12"/></Domain></Xdmf>'
    ),
    "entities.xdmf": lambda _: f'<!DOCTYPE a [<!ENTITY a "{"1 " * 50_000}">]><Xdmf>{"&a;" * 50_000}</Xdmf>',
    "zeros.vtu": zeros,
    "image.vtk": lambda _: f"{VTK} STRUCTURED_POINTS\nDIMENSIONS 900 900 900\nORIGIN 0 0 0\nSPACING 1 1 1\n",
    "count.vtk": lambda _: f"{VTK} POLYDATA\nPOINTS 600000000 float\n0 0 0\n",
}


@pytest.mark.slow
@pytest.mark.parametrize("name", BOMBS)
def test_a_small_file_cannot_ask_for_much(name, tmp_path):
    (tmp_path / name).write_text(BOMBS[name](tmp_path))
    tracemalloc.start()
    with pytest.raises(dofem.InputError, match="unpacks to more than the limit"):
        read_mesh(tmp_path / name)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e8


def calls_to_read(path, text):
    """A count of the work that does not depend on the machine."""
    path.write_text(text)
    calls = []
    sys.setprofile(lambda *_: calls.append(None))
    try:
        mesh = read_mesh(path)
    finally:
        sys.setprofile(None)
    return len(calls), mesh


def test_the_work_grows_like_the_count_of_sets(tmp_path):
    (few, _), (many, mesh) = (calls_to_read(tmp_path / f"{n}.inp", strip(n, own_sets=True)) for n in (200, 800))
    assert many < 4.5 * few
    assert mesh.places_of(mesh.groups.entities("G700", 2))[..., 0].min() == 700


@pytest.mark.parametrize("filler", ["\n", " ", " \n", ",\n"])
def test_millions_of_blanks_are_passed_over(filler, tmp_path):
    """A search that took quadratic time would not end."""
    blanks = filler * 10**6
    (tmp_path / "a.inp").write_text(
        strip(2).replace("*ELEMENT", f"{blanks}\n*ELEMENT").replace("=N\n", f"=N,{blanks}\n")
    )
    medit = f"Vertices 3 0 0 0 1 0 0 0 1 0 {blanks.replace(',', '#')}\nTriangles 1 1 2 3 0"
    (tmp_path / "a.mesh").write_text(medit)
    assert [len(read_mesh(tmp_path / name).cells) for name in ("a.inp", "a.mesh")] == [2, 1]
