import shutil
import subprocess

import numpy as np
import oracles
import pytest
import sympy as sp
from sympy.parsing import sympy_parser

from partner_dynamics import InputError
from partner_dynamics.appendix import derivation_tables
from partner_dynamics.appendix.symbolic import coefficients
from partner_dynamics.appendix.symbolic import derived as d
from partner_dynamics.appendix.symbolic.comparison import compact, compare, compare_steps
from partner_dynamics.appendix.symbolic.printed import printed
from partner_dynamics.episode.by_types.printed_moments import PrintedMoments
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.game import RULES
from partner_dynamics.model.model_spec import ModelSpec

ATOMS = [(0.1, 0.5), (0.45, 0.2), (0.9, 0.3)]
Y, WEIGHTS = np.array(ATOMS).T
X = 0.75
VALUES = {d.b: 3, d.c: 0.1, d.beta: 1.5, d.x: X}
VALUES |= {mu: WEIGHTS @ Y**i for i, mu in enumerate((d.mu1, d.mu2, d.mu3), 1)}


def variance_of_update(cells):
    """The paper's Σ_CC / α², assembled from a set of cells."""
    total = 2 * cells["update covariance", ""]
    for h in (0, 1):
        c, defect = (cells[f"gain {h}", a] for a in "CD")
        total += X * (1 - X) ** 2 * (cells[f"variance {h}", "C"] + c**2)
        total += X**2 * (1 - X) * (cells[f"variance {h}", "D"] + defect**2)
        total -= (X * (1 - X) * (c - defect)) ** 2
    return float(total.subs(VALUES))


@pytest.mark.parametrize("name", RULES)
def test_derived_cells_match_enumeration_and_printed_ones_the_printed_moments(name):
    model, cells = ModelSpec(RULES[name], baseline=1.5), d.derive(RULES[name])
    p, u = np.array(
        [(p, oracles.update(a, r, X, 1.5)) for p, a, r, _ in oracles.plays(model, X, ATOMS)]
    ).T
    assert variance_of_update(cells) == pytest.approx(p @ u**2 - (p @ u) ** 2, abs=1e-12)

    moments, x = PrintedMoments(model), np.array([X])
    weights = moments.types.weights(Distribution(Y, Y, WEIGHTS))
    _, (variance,) = moments.at(weights, x, moments.types.basis(x))
    assert variance == pytest.approx(variance_of_update(printed(name, cells)), abs=1e-12)


def test_printed_moments_exist_only_for_the_papers_models():
    with pytest.raises(InputError, match="rounds = 2"):
        PrintedMoments(ModelSpec(rounds=3))


@pytest.mark.parametrize("name", RULES)
def test_the_compact_text_reads_back_as_the_same_formula(name):
    symbols = {"μ": d.mu1, "μ_3": d.mu3, "β": d.beta, "σ": sp.sqrt(d.mu2 - d.mu1**2)}
    for cell in d.derive(RULES[name]).values():
        text = compact(cell).replace(" + ", "+").replace("- ", "-").replace(" -", "-")
        parsed = sympy_parser.parse_expr(text.replace(" ", "*").replace("^", "**"), symbols)
        assert sp.expand(parsed - cell) == 0


def test_exactly_the_two_variance_cells_and_their_covariances_differ():
    differing = {(c["rule"], c["quantity"], c["action"]) for c in compare() if not c["agrees"]}
    assert differing == {
        (rule, quantity, action)
        for rule, action in (("oft", "C"), ("roft", "D"))
        for quantity in ("variance 0", "reward covariance")
    }


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_latex_tables_compile_within_the_page(tmp_path):
    inputs = ""
    for name, table in derivation_tables.arrange(compare()).items():
        (tmp_path / f"{name}.tex").write_text(derivation_tables.latex(name, table), "ascii")
        inputs += rf"\input{{{name}}}\clearpage"
    (tmp_path / "paper.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{inputs}\end{{document}}"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    assert "Overfull" not in done.stdout


def test_the_printed_advantages_at_three_rounds_match_enumeration():
    """The two formulas by which the appendix explains the collapse."""
    squares = WEIGHTS * (Y - WEIGHTS @ Y) ** 2
    for name, own in (("oft", X * squares @ Y), ("roft", (1 - X) * squares @ (1 - Y))):
        plays = oracles.plays(ModelSpec(RULES[name], rounds=3), X, ATOMS)
        advantage = sum(p * oracles.update(a, r, X, 0) for p, a, r, _ in plays) / (X * (1 - X))
        assert advantage == pytest.approx(2 * 3 * squares.sum() - 0.3 + 2 * 3 * own)


def test_the_steps_for_any_length_give_the_enumerated_covariance_and_the_papers_formulas():
    cells, steps = d.derive(RULES["oft"]), coefficients.steps()
    moments = {m: cells["cross moment", "".join(pair)] for pair, m in coefficients.cross.items()}
    for h, lead in enumerate(coefficients.lead.values()):
        moments[lead] = cells[f"gain {h}", "C"] - cells[f"gain {h}", "D"]
    covariance = (d.x * (1 - d.x)) ** 2 * steps["scaled covariance"].subs(moments)
    assert sp.expand(covariance - cells["update covariance", ""]) == 0
    compared = compare_steps()
    assert all(step["agrees"] for step in compared.values())
    assert compared["drift"]["derived"] == (
        "2 alpha x^2 (1 - x)^2 Delta G + 2 alpha^2 x (1 - x) (1 - 2 x) Var[U]"
    )
