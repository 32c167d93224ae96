"""Write tables into the docs, between <!-- table:NAME --> and <!-- end -->."""

import re

from equipoise.trials.catalogue import DEFINITIONS
from tests.support.reference import REPOSITORY


def markdown(rows):
    lines = [" | ".join(str(cell).replace("|", "\\|") for cell in row) for row in rows]
    lines.insert(1, " | ".join(["---"] * len(rows[0])))
    return "".join(f"| {line} |\n" for line in lines)


def fill(page, tables):
    path = REPOSITORY / "docs" / page
    text = path.read_text()
    for name, rows in tables.items():
        found = re.search(rf"<!-- table:{name} -->\n(.*?)<!-- end -->", text, re.DOTALL)
        text = text[: found.start(1)] + markdown(rows) + text[found.end(1) :]
        print(markdown(rows))
    path.write_text(text)


def catalogue():
    rows = [[f"`{m.key}{m.side_suffix}`", m.construct, m.unit or "none", m.definition] for m in DEFINITIONS]
    return [["Key", "Construct", "Unit", "Definition"], *rows]
