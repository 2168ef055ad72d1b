import re

from conftest import REPO

from partner_dynamics.pipeline.snakemake import rulegraph


def test_imports_point_up_the_list_in_the_architecture_page():
    order = re.findall(r"^  (\w+)/ ", (REPO / "docs/architecture.md").read_text("utf-8"), re.M)
    root = REPO / "src/partner_dynamics"
    assert set(order) == {path.parent.name for path in root.glob("*/__init__.py")}
    for rank, package in enumerate(order):
        for path in (root / package).rglob("*.py"):
            used = re.findall(r"from partner_dynamics\.(\w+)", path.read_text("utf-8"))
            assert not set(used) & set(order[rank + 1 :]), path


def test_the_rule_graph_in_that_page_is_current():
    page = (REPO / "docs/architecture.md").read_text("utf-8")
    assert rulegraph.mermaid(REPO / "Snakefile") in page, "make docs"
