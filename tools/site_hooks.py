"""MkDocs hooks. They bring in the pages and demos that lie outside docs/, and set equations as MathML.

Browsers draw MathML themselves, so the site needs no script from the network.
"""

import html
import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.structure.files import File

ROOT = Path(__file__).resolve().parent.parent
OUTSIDE = {"index.md": "README.md", "contributing.md": "CONTRIBUTING.md", "CITATION.cff": "CITATION.cff"}
HEART = "dofem/coupling/dense.py"  # the one source file that the pages link to
MOVED = {"](docs/": "](", "../demos/": "demos/", f"../{HEART}": HEART, "CONTRIBUTING.md": "contributing.md"}
EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_files(files, config):
    demos = {f"demos/{path.name}": f"demos/{path.name}" for path in ROOT.glob("demos/*.py")}
    for name, source in (OUTSIDE | demos | {HEART: HEART}).items():
        files.append(File.generated(config, name, abs_src_path=str(ROOT / source)))
    return files


def on_page_markdown(markdown, **_):
    for in_the_repository, on_the_site in MOVED.items():
        markdown = markdown.replace(in_the_repository, on_the_site)
    return markdown


def on_page_content(content, **_):
    def as_mathml(found):
        return convert(html.unescape(found[2]), display="block" if found[1] == "div" else "inline")

    return EQUATION.sub(as_mathml, content)
