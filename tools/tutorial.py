"""The tutorial as a notebook, made from its page."""

import re

import nbformat

from pages import DOCS


def tutorial_notebook():
    """Its Python blocks become cells to run, and its pictures are left to those cells."""
    text = re.sub(r"!\[.*\]\(.*\)\n", "", (DOCS / "tutorial.md").read_text())
    parts = [part.strip() for part in re.split(r"```python\n(.*?)```", text, flags=re.DOTALL)]
    kinds = nbformat.v4.new_markdown_cell, nbformat.v4.new_code_cell
    cells = [kinds[index % 2](part, id=f"cell-{index}") for index, part in enumerate(parts) if part]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})
