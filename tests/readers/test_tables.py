"""Case files and tables as people really save them."""

import numpy as np
import openpyxl
import pytest

import dofem
from cases import DEMO, relaxed, solve
from dofem.readers.measurements import read_measurements
from dofem.readers.tables import read_table

LAYOUT = [("eta", "y"), ("order", "alpha")]
CLEAN = "eta,order\n-0.5,0.3\n0,0.625\n0.5,1\n"
TABLES = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "code page and title": ("Épaisseur, 20 °C\n\n" + CLEAN).encode("cp1252"),
    "a title that names the columns": ("order against eta\n" + CLEAN.replace(",", "  ")).encode(),
    "crlf and blank rows": CLEAN.replace("\n", "\r\n,\r\n\r\n").encode(),
    "semicolons": ("sep=;\n" + CLEAN.replace(",", ";").replace(".", ",")).encode(),
    "quoted decimal commas": b'"eta","order"\n"-0,5","0,3"\n0,"0,625"\n"0,5",1\n',
    "letter case, units, more columns": b"Layer, ORDER (-), Eta [-],note\na,0.3,-0.5,x\nb,.625,0\nc,1.,+0.5,\n",
    "greek, and a row of units": "\u03b7\t\u03b1\n[-]\t[-]\n\u22120.5\t0.3\n0\t0.625\n0.5\t1\n".encode(),
    "fortran": b"# eta order\n -5.0D-01  3.0d-01\n 0.0D+00 6.25D-01\n 5.0D-01 1.0D+00\n",
}


@pytest.mark.parametrize("name", TABLES)
def test_dialects(name, tmp_path):
    (tmp_path / "t.csv").write_bytes(TABLES[name])
    assert read_table(tmp_path / "t.csv", LAYOUT).values.tolist() == [[-0.5, 0, 0.5], [0.3, 0.625, 1]]


def test_xlsx(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["notes"])
    sheet = book.create_sheet()
    for row in (["Specimen 4"], [], [None, "Eta", "Alpha"], [None, -0.5, 0.3], [], [None, 0, "0,625"], [None, 0.5, 1]):
        sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    table = read_table(tmp_path / "t.xlsx", LAYOUT)
    assert (table.values.tolist(), table.rows) == ([[-0.5, 0, 0.5], [0.3, 0.625, 1]], [4, 6, 7])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("eta,order\n-0,5,0,3\n", "row 2: has more cells than the header"),
        ("eta\torder\n0\t1,234\n", "row 2, column 'order': '1,234' is ambiguous"),
        ("eta,order\n-0.5,0.3\n0.5,\n", "row 3, column 'order': is empty"),
        ("eta,order\n-0.5,NaN\n0.5,1\n", "row 2, column 'order': 'NaN' is not a number"),
        ("eta,order\n-0.5,0.3\n#DIV/0!,1\n0.5,1\n", "row 3, column 'eta': '#DIV/0!' is not a number"),
        ("eta,order,order\n0,1,1\n", "row 1: two columns are named 'order'"),
        ("-0.5,0.3\n0.5,0.9\n", "no header row has the columns 'eta'/'y' and 'order'"),
        ("eta,order\n-0.4,0.3\n0.5,0.9\n", "does not cover the thickness"),
        ("y,order\n-50,0.3\n50,0.9\n", "1000 times the thickness"),
        ("eta,order\n-0.5,0.3\n0.2,0.4\n0.1,0.4\n0.5,0.9\n", "row 4: the positions turn back"),
        ("eta,order\n-0.5,0.3\n0.1,1.3\n0.5,0.9\n", "is 1.3 at eta = 0.1"),
        pytest.param("eta,order\n" + "0,1\n" * 100_001, "limit of 100,000 rows", id="too long"),
    ],
)
def test_bad_tables(text, message, tmp_path):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(dofem.InputError, match=f"nonlocality.order: .*{message}"):
        solve("euler-bernoulli", {"file": tmp_path / "t.csv"})


@pytest.mark.parametrize("model", ["plane", "timoshenko"])
@pytest.mark.parametrize(
    ("text", "order"),
    [
        ("y,alpha\n0.05,0.9\n-0.05,0.3\n", "linear"),
        ("eta,order\n0.5,0.4\n0.1,0.4\n0.1,0.8\n-0.5,0.8\n", {"layers": [[6, 0.8], [4, 0.4]]}),
    ],
)
def test_an_order_table_beside_its_case(model, text, order, tmp_path):
    (tmp_path / "orders.csv").write_text(text)
    (tmp_path / "case.toml").write_text(DEMO.read_text().replace('"linear"', '{ file = "orders.csv" }'))
    mesh = {"nx": 12, "ny": 4}
    found = dofem.solve(dofem.load_case(tmp_path / "case.toml", {"model": model, "mesh": mesh}))
    assert found.max_deflection == pytest.approx(relaxed(model, order, mesh=mesh).max_deflection, rel=1e-10)


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: ("# Größe in µm\n" + text).encode("cp1252"),
        lambda text: text.upper().encode(),
        lambda text: text.replace("1e8", "1.0D+08").replace("= 0.1", "= .1").replace("= 1.0\n", "= 1.\n").encode(),
        lambda text: text.replace('"clamped"', "\u201cclamped\u201d").encode(),
    ],
)
def test_case_files(saved, tmp_path):
    (tmp_path / "case.toml").write_bytes(saved(DEMO.read_text()))
    assert dofem.load_case(tmp_path / "case.toml") == dofem.load_case(DEMO)


def test_mixed_units_are_reconciled_and_reported(tmp_path):
    (tmp_path / "t.csv").write_text("x (m);Deflection / mm\n0,5;1.250,5\n")
    data = read_measurements(tmp_path / "t.csv")
    np.testing.assert_allclose(data.values, [1.2505])
    assert "converted from mm to m" in data.notes[-1]


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        ("Position (mm),Deflection w (\xc5)", 1e-7),
        ("Position x [nm],measured displacement [pm]", 1e-3),
        ("X (MM),W (MICROMETRES)", 1e-3),
        ("x in inches,deflection in mils", 1e-3),
        ("x_km,w / Mm", 1e3),
        ("# x,w\n# specimen 4\n# mm,\xb5m\n,second run", 1e-3),
        ("x,w\nlong name,long name\n[m],[millimeter]", 1e-3),
        ("x,w (furlongs)", 1),
        ("Mode no.,Natural frequency (radians per second)", 1 / (2 * np.pi)),
        ("mode,f [THz]", 1),
    ],
)
def test_a_named_unit_is_never_passed_over(header, factor, tmp_path):
    (tmp_path / "t.csv").write_text(f"{header}\n1,2\n", encoding="utf-8")
    data = read_measurements(tmp_path / "t.csv")
    assert data.values == pytest.approx([2 * factor], rel=1e-12, abs=0)
    assert data.notes


def test_a_unit_in_a_profile_is_named(tmp_path):
    (tmp_path / "t.csv").write_text("eta,shear modulus (GPa)\n-0.5,20\n0.5,30\n")
    with pytest.warns(dofem.ModelWarning, match="shear_modulus in GPa was taken as it stands"):
        solve("timoshenko", material__shear_modulus={"file": tmp_path / "t.csv"})
