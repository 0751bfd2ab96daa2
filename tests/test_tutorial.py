"""The notebook is the tutorial's page, and runs. After an edit to the page, run this file to write it again."""

import doctest
import json
import re
from pathlib import Path

DOCS = Path(__file__).parent.parent / "docs"


def code_cells(block):
    """A notebook shows only a cell's last value, so a cell ends wherever the page shows one."""
    if not block.startswith(">>>"):
        return [block]
    cells = [""]
    for example in doctest.DocTestParser().get_examples(block):
        cells[-1] += example.source
        cells += [""] * bool(example.want)
    return [cell for cell in cells if cell]


def notebook_of_the_page():
    page = (DOCS / "tutorial.md").read_text(encoding="utf-8")
    page = page.replace(
        "This page is also [a notebook](tutorial.ipynb).", "This is also [a page](tutorial.md)."
    )
    cells = []
    for number, part in enumerate(re.split(r"^```(?:python|pycon)\n(.*?)^```", page, flags=re.M | re.S)):
        fields = {"cell_type": "code", "execution_count": None, "outputs": []}
        for text in code_cells(part) if number % 2 else [part] * bool(part.strip()):
            cell = fields if number % 2 else {"cell_type": "markdown"}
            lines = text.strip().splitlines(keepends=True)
            cells.append(cell | {"id": f"cell-{len(cells)}", "metadata": {}, "source": lines})
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    return {"cells": cells, "metadata": {"kernelspec": kernel}, "nbformat": 4, "nbformat_minor": 5}


def saved_cells():
    return json.loads((DOCS / "tutorial.ipynb").read_text(encoding="utf-8"))["cells"]


def test_the_notebook_says_what_the_page_does():
    saved, expected = saved_cells(), notebook_of_the_page()["cells"]
    assert [cell["source"] for cell in saved] == [cell["source"] for cell in expected]


def test_the_notebook_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    names = {"__name__": "notebook"}
    for cell in saved_cells():
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert names["by_name"](names["minutes"])["ATH"] == 325


if __name__ == "__main__":
    text = json.dumps(notebook_of_the_page(), indent=1, ensure_ascii=False)
    (DOCS / "tutorial.ipynb").write_text(text + "\n", encoding="utf-8")
