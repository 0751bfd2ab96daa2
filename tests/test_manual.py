"""The Python of each page runs, top to bottom, in an empty folder. Blocks with `>>>` must print what they show."""

import doctest
import re
import sys
import types
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(?:python|pycon)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_the_code_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    module = types.ModuleType("manual")
    monkeypatch.setitem(sys.modules, "manual", module)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for number, block in enumerate(blocks(page), 1):
        name = f"{page.name}, block {number}"
        if block.startswith(">>>"):
            example = doctest.DocTestParser().get_doctest(block, {}, name, name, 0)
            example.globs = vars(module)
            runner.run(example, clear_globs=False)
        else:
            exec(compile(block, name, "exec"), vars(module))
    assert not runner.failures


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(
        r"\]\((?!https?:)([^)#]+)",
        re.sub(r"```.*?```|`.*?`", "", page.read_text(encoding="utf-8"), flags=re.S),
    )
    assert [target for target in targets if not (page.parent / target).exists()] == []
