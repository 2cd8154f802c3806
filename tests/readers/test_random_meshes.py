"""A random mesh with random sets is read as it was drawn, in each format. Damaged, it is read or refused."""

import codecs

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from random_meshes.damage import damage, read_or_refused
from random_meshes.formats import WRITERS, assert_read_as_drawn, written

BY_VTK = [name for name in WRITERS if "vt" in name]  # each file starts a process
OUR_OWN = [name for name in WRITERS if name not in BY_VTK]


@pytest.mark.slow
@pytest.mark.parametrize("name", OUR_OWN)
@settings(max_examples=20)
@given(seed=st.integers(0, 2**32))
def test_volumes_and_members_come_back(name, seed, tmp_path_factory):
    assert_read_as_drawn(*written(name, np.random.default_rng(seed), tmp_path_factory.mktemp("mesh")))


@pytest.mark.slow
@pytest.mark.parametrize("name", BY_VTK)
@pytest.mark.parametrize(("dimension", "order"), [(2, "edges"), (3, "full")])
def test_vtk_files_come_back(name, dimension, order, tmp_path):
    random = np.random.default_rng(BY_VTK.index(name))
    assert_read_as_drawn(*written(name, random, tmp_path, dimension=dimension, style="mixed", order=order))


@pytest.mark.slow
@pytest.mark.parametrize("name", WRITERS)
def test_a_damaged_file_is_read_or_refused(name, tmp_path_factory):
    read = []
    for seed in range(3 if name in BY_VTK else 40):
        random = np.random.default_rng(seed)
        drawn, file = written(name, random, tmp_path_factory.mktemp("mesh"))
        damage(file.path, random)
        read.append(read_or_refused(file.path, drawn.dimension))
    assert not all(read)


SAVED_AS = {
    "with a byte order mark": lambda text: codecs.BOM_UTF8 + text.encode(),
    "in UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "with a title in Latin-1": lambda text: text.encode().replace(b"TITLE", b"Tr\xe4ger"),
}
TITLES = {  # what a comment follows, and the comment
    ".msh": ("$EndMeshFormat\n", "$Comments\nTITLE\n$EndComments\n"),
    ".inp": ("\n", "** TITLE\n"),
    ".mesh": ("\n", "# TITLE\n"),
    ".xdmf": ("<Domain>", "<!-- TITLE -->"),
    ".vtu": ("<UnstructuredGrid>", "<!-- TITLE -->"),
    ".vtk": ("\n", "TITLE "),
}


@pytest.mark.slow
@pytest.mark.parametrize("way", SAVED_AS)
@pytest.mark.parametrize("name", ["gmsh 4 text", "abaqus by gmsh", "medit by meshio", "xdmf", "vtk by gmsh", "vtu"])
def test_the_encoding_changes_nothing(name, way, tmp_path):
    drawn, file = written(name, np.random.default_rng(1), tmp_path)
    after, title = TITLES[file.path.suffix]
    text = file.path.read_text().replace(after, after + title, 1).replace("core", "cœur")
    file.path.write_bytes(SAVED_AS[way](text))
    assert_read_as_drawn(drawn, file._replace(core=file.core.replace("core", "cœur")))
