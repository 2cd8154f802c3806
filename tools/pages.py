"""Put measured tables and pictures into the manual."""

import re
from pathlib import Path

from PIL import Image

DOCS = Path(__file__).resolve().parent.parent / "docs"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def fill(page, blocks):
    """Replace what stands between <!-- name --> and <!-- end --> in a page."""
    text = (DOCS / page).read_text()
    for name, block in blocks.items():
        before, marker, rest = text.partition(f"<!-- {name} -->")
        if not marker:
            raise KeyError(f"docs/{page} has no marker for {name}")
        text = f"{before}{marker}\n{block}\n{rest[re.search('<!-- end -->', rest).start() :]}"
    (DOCS / page).write_text(text)


def publish(picture, name=None):
    """Copy a picture to docs/images with a palette, which keeps the repository small."""
    image = Image.open(picture).convert("RGB")
    image.thumbnail((1300, 1300), Image.Resampling.LANCZOS)
    image = image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    image.save(DOCS / "images" / (name or Path(picture).name), optimize=True)
