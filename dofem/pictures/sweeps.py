"""The picture of a sweep."""

from matplotlib.figure import Figure

from dofem.files.sweep_files import Row, label, quantity

MOST_CURVES = 12


def sweep_overview(grid: list[list[str]], rows: list[Row]) -> Figure:
    """The leading result against the first axis of the `grid` of keys, with a curve for each step of the others."""
    keys = [", ".join(together) for together in grid]
    for key, together in zip(keys, grid, strict=True):
        if len(together) > 1:
            rows = [row | {key: ", ".join(label(row.get(one)) for one in together)} for row in rows]
    name = quantity(rows)
    curves = dict[str, list[Row]]()
    for row in (row for row in rows if row.get(name) is not None):
        curves.setdefault(", ".join(f"{key} = {label(row.get(key))[:30]}" for key in keys[1:]), []).append(row)
    numeric = all(type(row.get(keys[0])) in (int, float) for curve in curves.values() for row in curve)
    figure = Figure(figsize=(9, 5), layout="constrained", dpi=110)
    axes = figure.subplots()
    for title, curve in curves.items():
        curve = sorted(curve, key=lambda row: row[keys[0]]) if numeric else curve
        x = [row[keys[0]] if numeric else label(row.get(keys[0]))[:30].replace("$", r"\$") for row in curve]
        axes.plot(x, [row[name] for row in curve], "o-" if numeric else "o", label=title.replace("$", r"\$"))
    for scale, (low, high) in (
        (axes.set_xscale, axes.dataLim.intervalx),
        (axes.set_yscale, axes.dataLim.intervaly),
    ):
        if 0 < 20 * low <= high:
            scale("log")
    axes.set(xlabel=keys[0].replace("$", r"\$"), ylabel=f"{name} [units of the case]")
    axes.grid(alpha=0.3)
    if len(keys) > 1 and 0 < len(curves) <= MOST_CURVES:
        axes.legend()
    return figure
