"""Lists what the probes do not reach in the model and the methods, and fails if there is any.

It runs them with the kernels uncompiled, in a copy of the code that records each function's entry
and each condition's outcome. Unlike line coverage, that sees into conditional expressions, of which
the kernels are made. A function or a condition that cannot touch a stored number stands in
`data/unreached.yaml`, with the reason.
"""

import ast
import contextlib
import sys
import tempfile
import warnings
from dataclasses import replace
from importlib.machinery import SourceFileLoader
from pathlib import Path

import numba
import numpy as np
import yaml

PACKAGE = Path(__file__).parents[1] / "src/partner_dynamics"
FOLDERS = "learners", "model", "episode", "methods"
WATCHED = [PACKAGE / "notation.py", *(p for own in FOLDERS for p in (PACKAGE / own).rglob("*.py"))]
AGENT_ROUNDS = 600  # of a probe are played, which is slow in plain Python and reaches no more

seen = set()


def _note(place, outcome):
    seen.add((place, bool(outcome)))
    return outcome


class Recorder(ast.NodeTransformer):
    """`places` has a label for each function and condition, with the outcomes that it needs."""

    def __init__(self, path):
        self.scope, self.places = [Path(path).relative_to(PACKAGE).as_posix()], {}

    def _noted(self, node, outcome, words, needed):
        place = f"{self.scope[0]}:{node.lineno}:{node.col_offset}:{type(node).__name__}"
        self.places[place] = " ".join([*self.scope, *words]), needed
        note = ast.parse("__import__('branches')._note", mode="eval").body
        return ast.Call(note, [ast.Constant(place), outcome], [])

    def _within(self, node):
        if "hot_loop" in map(ast.unparse, node.decorator_list):  # it stays compiled
            assert not any(isinstance(each, ast.If | ast.IfExp) for each in ast.walk(node))
            return node
        self.scope.append(node.name)
        self.generic_visit(node)
        if isinstance(node, ast.FunctionDef):
            node.body.insert(0, ast.Expr(self._noted(node, ast.Constant(True), [], {True})))
        self.scope.pop()
        return node

    def _condition(self, node):
        words = ["if", ast.unparse(node.test)]
        refuses = isinstance(node, ast.If) and isinstance(node.body[-1], ast.Raise)
        self.generic_visit(node)
        if len(self.scope) > 1:
            node.test = self._noted(node, node.test, words, {False} if refuses else {False, True})
        return node

    def visit_ExceptHandler(self, node):
        self.generic_visit(node)
        node.body.insert(0, ast.Expr(self._noted(node, ast.Constant(True), ["except"], {True})))
        return node

    visit_ClassDef = visit_FunctionDef = _within
    visit_If = visit_IfExp = _condition


def _recording(loader, name):
    """Imports a watched module from its recording copy, and leaves no bytecode of that."""
    if Path(loader.path) not in WATCHED:
        return super(SourceFileLoader, loader).get_code(name)
    tree = Recorder(loader.path).visit(ast.parse(loader.get_data(loader.path)))
    return compile(ast.fix_missing_locations(tree), loader.path, "exec")


def uncompiled():
    """From here on the kernels are plain Python, whose integers wrap around as compiled ones do."""
    numba.config.DISABLE_JIT = True
    warnings.filterwarnings("ignore", "overflow encountered")
    from partner_dynamics.methods.agents.kernels import paper_kernel, variants

    def plain(argument):  # numba reads a record's fields as attributes
        is_record = isinstance(argument, np.ndarray) and argument.dtype.names
        return argument.view(np.recarray) if is_record else argument

    for module in (paper_kernel, variants):
        module.compile_cached = lambda kernel, *_: lambda *given: kernel(*map(plain, given))


def _shortened(task):
    if task.method != "agents":
        return task
    model = task.scenario.model
    end = min(task.scenario.times[-1], max(2, AGENT_ROUNDS // (model.agents * model.rounds)))
    return task._replace(scenario=replace(task.scenario, times=(0, end)))


def unreached():
    SourceFileLoader.get_code = _recording
    import golden

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        # Of the generated probes, the equations' take long and reach nothing more.
        equations = [("golden", method) for method in golden.METHODS if method != "agents"]
        for part in [*equations, ("pairwise", "agents"), ("golden", "agents")]:
            if part in golden.UNCOMPILED:
                uncompiled()
            for name, task in golden.probes(*part):
                if task.replicate == 0:
                    golden.run(name, _shortened(task))
    for path in sorted(WATCHED):
        (recorder := Recorder(path)).visit(ast.parse(path.read_bytes()))
        for place, (label, needed) in recorder.places.items():
            if any((place, outcome) not in seen for outcome in needed):
                yield label


def main():
    reasons = yaml.safe_load(
        Path(__file__).with_name("data").joinpath("unreached.yaml").read_text()
    )
    excuses = [label for labels in reasons.values() for label in labels]
    labels = list(unreached())

    def covers(excuse, label):
        return f"{label} ".startswith(f"{excuse} ")

    faults = [f"No probe reaches {x}" for x in labels if not any(covers(e, x) for e in excuses)]
    faults += [f"Needs no excuse: {e}" for e in excuses if not any(covers(e, x) for x in labels)]
    print(*faults, f"The probes reach {len(seen)} functions and outcomes of conditions.", sep="\n")
    return bool(faults)


if __name__ == "__main__":
    import branches  # the copy that the recording code imports

    sys.exit(branches.main())
