"""python foreign_python.py JOB_SPEC

Runs a job in a Python that has our dependencies but not this package, as with `--sdm conda`. The
package's parent folder cannot simply go on the path: once the package is installed, that folder
holds other libraries too.
"""

import runpy
import sys
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path

if __name__ == "__main__":
    spec = PathFinder.find_spec("partner_dynamics", [str(Path(__file__).parents[3])])
    assert spec
    assert spec.loader
    sys.modules[spec.name] = package = module_from_spec(spec)
    spec.loader.exec_module(package)
    runpy.run_module("partner_dynamics.pipeline.jobs", run_name="__main__")
