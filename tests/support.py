"""Short ways to set up a run."""

import math
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from slopeexp.cli.composition import compose, resolve
from slopeexp.cli.overrides import expand
from slopeexp.experiment.run import run as run_settings
from slopeexp.settings.tree import normalise

ROOT = Path(__file__).resolve().parents[1]

# Three layers, water, a surcharge and an earthquake: every load at once.
EMBANKMENT = {
    "slope": {
        "ground": [[0, 0], [15, 0], [35, 10], [60, 10]],
        "base": -8,
        "layers": [{"soil": "fill"}, {"soil": "silt", "top": [[0, 0], [60, 2]]}, {"soil": "clay", "top": -3}],
        "water": {"line": [[0, -1], [15, -0.5], [60, 5]]},
        "surcharges": [{"x": [37, 47], "q": [10, 25]}],
        "kh": 0.05,
    },
    "soil": {
        "materials": {
            "fill": {"c": {"mean": 8, "cov": 0.3}, "phi": {"mean": 32, "cov": 0.1}, "gamma": 19, "rho": -0.4},
            "silt": {"c": {"mean": 12, "cov": 0.3}, "phi": {"mean": 24, "cov": 0.1}, "gamma": 18},
            "clay": {"c": {"mean": 48, "cov": 0.3}, "phi": 0, "gamma": 17},
        }
    },
    "field": {"theta_h": 20, "theta_v": 2},
}

# Half of a strip load on clay, whose weight plays no part, beside its line of symmetry, so that FS is Prandtl's factor.
FOOTING = {
    "slope": {"ground": [[0, 0], [12, 0]], "base": -5, "surcharges": [{"x": [0, 3], "q": 100}]},
    "soil": {"c": 100, "phi": 0, "gamma": 5},
    "method": {"element_size": 0.25},
}


class Finished(NamedTuple):
    status: int
    out: str
    err: str


def settings_of(text="", case=None):
    """The settings of space-separated overrides, on a case given as data."""
    (overrides,), _ = expand(text.split(), multirun=False)
    return compose(overrides).settings if case is None else resolve(normalise(case, Path()), overrides)


def run(text="", case=None):
    return run_settings(settings_of(text, case))


def fs_of(text="", case=None):
    return run(f"method=deterministic {text}", case).metrics["fs_deterministic"]


def pf_error(pf, samples):
    return math.sqrt(pf * (1 - pf) / samples)


def start(*arguments, **variables):
    """The command line in a process of its own."""
    return subprocess.Popen(
        [sys.executable, "-m", "slopeexp", *arguments],
        env=os.environ | {"PYTHONPATH": str(ROOT)} | variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def finish(process):
    out, err = process.communicate(timeout=600)
    return Finished(process.returncode, out, err)
