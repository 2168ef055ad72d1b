import ast
import graphlib
import re
from collections import Counter

import pytest
from conftest import REPO

from partner_dynamics.pipeline.snakemake import rulegraph

ROOT = REPO / "src/partner_dynamics"
PAGE = (REPO / "docs/architecture.md").read_text("utf-8")
TREES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_bytes()
    )
    for path in ROOT.rglob("*.py")
}


def imports(tree):
    """The package's modules that it imports, also within functions, or only for their types."""
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("partner_dynamics"):
            module = node.module.removeprefix("partner_dynamics").lstrip(".")
            for alias in node.names:
                inner = f"{module}.{alias.name}".lstrip(".")
                yield inner if inner in TREES else module


GRAPH = {name: set(imports(tree)) for name, tree in TREES.items()} | {"keys": set()}  # only types


def test_imports_point_up_the_list_in_the_architecture_page():
    order = re.findall(r"^  (\w+)/ ", PAGE, re.M)
    assert set(order) == {path.parent.name for path in ROOT.glob("*/__init__.py")}
    for name, used in GRAPH.items():
        package = name.partition(".")[0]
        if package not in ("cli", "__init__"):
            later = order[order.index(package) + 1 :] if package in order else order
            assert not {each.partition(".")[0] for each in used} & set(later), name


def test_no_imports_form_a_circle():
    graphlib.TopologicalSorter(GRAPH).prepare()
    with pytest.raises(graphlib.CycleError):
        graphlib.TopologicalSorter(GRAPH | {"api.measurements": {"api.model"}}).prepare()


def test_no_two_files_and_no_two_classes_share_a_name():
    files = Counter(path.stem for path in ROOT.rglob("*.py") if not path.stem.startswith("__"))
    nodes = (node for tree in TREES.values() for node in tree.body)
    classes = Counter(node.name.lstrip("_") for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in (files + classes).items() if count > 1] == []


def test_the_files_that_the_page_names_exist():
    named = re.findall(r"`([\w/]+\.py)`", PAGE)
    assert [name for name in named if not [*ROOT.rglob(name), *REPO.glob(name)]] == []


@pytest.mark.slow
def test_the_rule_graph_in_that_page_is_current():
    assert rulegraph.mermaid(REPO / "Snakefile") in PAGE, "make docs"
