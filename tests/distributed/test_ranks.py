"""Report the checks of on_ranks.py, which run in one launch for each number of ranks."""

import json
import re
from pathlib import Path

import pytest

SCRIPT = Path(__file__).with_name("on_ranks.py")
CHECKS = re.findall(r"^def (check_\w+)", SCRIPT.read_text(), re.MULTILINE)


def outcomes_of(launch, ranks, folder, *names):
    done = launch(ranks, SCRIPT, folder, *names, limit=800)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.fixture(scope="module", params=[1, 2, 3, 4], ids="{} ranks".format)
def outcomes(request, launch, tmp_path_factory):
    """One rank comes first, and compiles most kernels for the rest."""
    return outcomes_of(launch, request.param, tmp_path_factory.mktemp("ranks"))


@pytest.mark.parametrize("check", CHECKS)
def test_ranks_agree_with_one_process(outcomes, check):
    assert outcomes[check] == "passed", outcomes[check]


@pytest.mark.sweep
def test_every_format_and_semiring(launch, tmp_path):
    (outcome,) = outcomes_of(launch, 3, tmp_path, "sweep_every_format_and_semiring").values()
    assert outcome == "passed", outcome
