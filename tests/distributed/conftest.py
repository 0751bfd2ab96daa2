"""Start real ranks on this machine, under a time limit, and leave none behind."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

TESTS = Path(__file__).resolve().parents[1]


def _mpiexec():
    pytest.importorskip("mpi4py")
    found = shutil.which(
        "mpiexec", path=os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    )
    return found or pytest.skip("there is no mpiexec; pip's mpich brings one")


@pytest.fixture(scope="session")
def launch():
    """`launch(ranks, *arguments of python)` gives the finished process."""

    def run(ranks, *arguments, limit=400, stdin="", **environment):
        command = [_mpiexec(), "-n", str(ranks), sys.executable, *map(str, arguments)]
        paths = os.pathsep.join(filter(None, [str(TESTS), os.environ.get("PYTHONPATH")]))
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        with subprocess.Popen(
            command, **pipes, text=True, env=os.environ | {"PYTHONPATH": paths} | environment
        ) as process:
            try:
                out, err = process.communicate(stdin, timeout=limit)
            except BaseException:
                process.send_signal(signal.SIGTERM)  # mpiexec ends its ranks
                process.wait(30)
                raise
        return subprocess.CompletedProcess(command, process.returncode, out, err)

    return run
