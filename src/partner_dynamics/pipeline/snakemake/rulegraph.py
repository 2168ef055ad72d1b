"""The graph of the paper's rules, for docs/architecture.md. `make docs` writes it there."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path


def mermaid(snakefile: Path) -> str:
    with tempfile.TemporaryDirectory() as empty:
        command = [sys.executable, "-m", "snakemake", "--rulegraph", f"-s{snakefile.absolute()}"]
        dot = subprocess.run(command, cwd=empty, check=True, capture_output=True, text=True).stdout
    names = dict(re.findall(r'(\d+)\[label = "(\w+)"', dot))
    edges = {(names[a], names[b]) for a, b in re.findall(r"(\d+) -> (\d+)", dot)}

    def after(rule: str) -> set[str]:
        return {later for a, b in edges if a == rule for later in (b, *after(b))}

    # An edge that a longer path implies only clutters the picture.
    needed = [(a, b) for a, b in edges if not any(b in after(c) for d, c in edges if d == a)]
    return "\n".join(
        ["```mermaid", "flowchart TD", *(f"  {a} --> {b}" for a, b in sorted(needed)), "```"]
    )


if __name__ == "__main__":
    page = Path("docs/architecture.md")
    text = re.sub(
        "```mermaid.*?```", mermaid(Path("Snakefile")), page.read_text("utf-8"), flags=re.S
    )
    page.write_text(text, "utf-8")
