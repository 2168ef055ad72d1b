"""`make site`: builds site/ from pages that are written to be read in the repository."""

import html
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from latex2mathml.converter import convert
from nbconvert import MarkdownExporter

import partner_dynamics

HERE = Path(__file__).parent
REPO = HERE.parents[1]
QUOTED = ("examples/*.yaml", "examples/*.py", "studies/**/*.yaml", "CITATION.cff")
# These are public only as the results of a call.
RETURNED = ("api.model.ClosedForm", "api.model.FixedPoint", "play.environment.PartnerSelectionEnv")
_QUOTED_LINK = re.compile(r"\]\((?:\.\./)?((?:examples/|studies/|CITATION)[^)]*)\)")
_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def gather(docs: Path) -> None:
    """The manual, with the README, the notebook and the reference as pages of it."""
    shutil.copytree(REPO / "docs", docs, ignore=shutil.ignore_patterns("site"))
    shutil.copy(REPO / "README.md", docs / "index.md")
    shutil.copy(HERE / "style.css", docs)
    _add_notebook(docs)
    _add_docstrings(docs / "python.md")
    for page in docs.glob("*.md"):
        page.write_text(_with_site_links(page.read_text("utf-8")), "utf-8")
    with (docs / "tour.md").open("a", encoding="utf-8") as page:
        page.write("\n\n[Download this notebook](tour.ipynb).\n")
    for pattern in QUOTED:
        for path in REPO.glob(pattern):
            _quote(path, docs)


def _add_notebook(docs: Path) -> None:
    text, resources = MarkdownExporter().from_filename(str(docs / "tour.ipynb"))
    (docs / "tour.md").write_text(text, "utf-8")
    for name, image in resources["outputs"].items():
        (docs / name).write_bytes(image)


def _add_docstrings(page: Path) -> None:
    """In the order of the page's table, which fails if that lacks a public name."""
    text = page.read_text("utf-8")
    names = sorted(partner_dynamics.__all__, key=lambda name: text.index(f"`{name}`"))
    directives = [f"::: partner_dynamics.{name}" for name in (*names, *RETURNED)]
    page.write_text("\n\n".join([text, *directives]), "utf-8")


def _with_site_links(text: str) -> str:
    text = text.replace("](docs/", "](").replace("](../README.md", "](index.md")
    return _QUOTED_LINK.sub(r"](\1.md)", text.replace("](tour.ipynb)", "](tour.md)"))


def _quote(path: Path, docs: Path) -> None:
    """A page for a file outside docs/ that the manual links to."""
    name, language = path.relative_to(REPO), "python" if path.suffix == ".py" else "yaml"
    page = docs / f"{name}.md"
    page.parent.mkdir(parents=True, exist_ok=True)
    code = f"```{language}\n{path.read_text('utf-8')}```\n"
    page.write_text(f"---\nsearch: {{exclude: true}}\n---\n# {name}\n\n{code}", "utf-8")


def _as_mathml(formula: re.Match[str]) -> str:
    """Browsers set MathML by themselves, so a formula needs no script from another host."""
    return convert(html.unescape(formula[2]), display="block" if formula[1] == "div" else "inline")


def build(site: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        gather(Path(folder, "docs"))
        shutil.copy(HERE / "mkdocs.yml", folder)
        command = [sys.executable, "-m", "zensical", "build", "--strict"]
        if subprocess.call(command, cwd=folder):
            sys.exit(1)
        shutil.rmtree(site, ignore_errors=True)
        shutil.copytree(Path(folder, "site"), site)
    for page in site.glob("*.html"):
        page.write_text(_FORMULA.sub(_as_mathml, page.read_text("utf-8")), "utf-8")


if __name__ == "__main__":
    build(REPO / "site")
    print("Wrote site/. To read it with its search: python3 -m http.server -b localhost -d site")
