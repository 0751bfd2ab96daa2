"""Imports follow the table of docs/architecture.md."""

import ast
import re
import sys
from pathlib import Path

import semiring as sr

ROOT = Path(__file__).parent.parent
TABLE = re.findall(r"^\| \w+ \| (`.*?) \|", (ROOT / "docs/architecture.md").read_text(encoding="utf-8"), re.M)
LAYER = {folder: number for number, row in enumerate(TABLE) for folder in re.findall(r"`(\w+)`", row)}


def sources():
    """(folder, path, syntax tree) for each module."""
    for top in ("semiring", "algorithms", "formats", "bench"):
        for path in sorted((ROOT / top).rglob("*.py")):
            folder = path.relative_to(ROOT).with_suffix("").parts[top == "semiring"]
            if not folder.startswith("__"):
                yield folder, path.relative_to(ROOT), ast.parse(path.read_text(encoding="utf-8"))


def imported(nodes):
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def test_imports_run_one_way():
    assert {folder for folder, _, _ in sources()} == set(LAYER)
    upward = [
        f"{path} imports {'.'.join(name)}"
        for folder, path, tree in sources()
        for name in imported(tree.body)
        if name[0] == "semiring" and name[1:] and LAYER.get(name[1], 0) > LAYER[folder]
    ]
    assert upward == []


def test_the_core_names_no_format_and_no_peer():
    outsiders = {"scipy", "graphblas", "networkx", "pandas", "pyarrow", "matplotlib"}
    for folder, path, tree in sources():
        if LAYER[folder] < LAYER["formats"]:
            names = list(imported(ast.walk(tree)))
            assert not [
                name for name in names if name[0] in outsiders or name[:2] == ["semiring", "formats"]
            ], path


def test_algorithms_use_public_names_only():
    for folder, path, tree in sources():
        if folder != "algorithms":
            continue
        for name in imported(ast.walk(tree)):
            ours = name == ["semiring"] or name[:2] in (["semiring", "algorithms"], ["semiring", "errors"])
            assert ours or name[0] == "numpy" or name[0] in sys.stdlib_module_names, (path, name)
        for node in ast.walk(tree):
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) != "self":
                assert not re.match("_[a-z]", node.attr), (path, node.attr)
                assert getattr(node.value, "id", None) != "sr" or node.attr in dir(sr), (path, node.attr)
