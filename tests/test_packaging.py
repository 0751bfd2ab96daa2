"""A wheel holds every module, installs only `semiring`, and runs beside a user's own `formats.py`."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parent.parent
FOLDERS = ["semiring", "algorithms", "formats", "bench"]


def test_a_wheel_runs_outside_the_checkout(tmp_path):
    source, site, home = tmp_path / "source", tmp_path / "site", tmp_path / "home"
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("setup.cfg", "pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    modules = {path.relative_to(source).as_posix() for path in source.rglob("*.py")}
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, source]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
        packed = {name for name in wheel.namelist() if ".dist-info/" not in name}
    assert packed == {
        "semiring/py.typed",
        *("semiring/" + name.removeprefix("semiring/") for name in modules),
    }

    home.mkdir()
    for name in FOLDERS[1:]:
        (home / f"{name}.py").write_text("raise SystemExit('the wrong module')")
    code = """
import semiring as sr
from semiring import algorithms, formats
A = formats.CSR(sr.Matrix.from_coo([0], [1], True, nrows=2, ncols=2))
print(formats.__file__, algorithms.bfs_levels(A, 0).to_dict())
"""
    environment = os.environ | {"PYTHONPATH": str(site)}
    ran = subprocess.run(
        [sys.executable, "-c", code], cwd=home, env=environment, capture_output=True, text=True
    )
    assert ran.stdout.strip() == f"{site / 'semiring/formats/__init__.py'} {{0: 0, 1: 1}}", ran.stderr
