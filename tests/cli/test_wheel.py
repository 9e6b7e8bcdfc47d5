import subprocess
import sys
import zipfile
from pathlib import Path

from tests.support import ROOT, finish, start


def test_wheel_holds_all_that_a_run_needs(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall("site")
    done = finish(start("case=acads_1a", "method=deterministic", PYTHONPATH=str(tmp_path / "site")))
    assert (done.status, done.err) == (0, "")
    assert "0.98" in done.out
    assert list(Path("site").rglob("*.nbi")), "the kernels that ran were the wheel's"
