"""Times the Fokker-Planck solver against FiPy on the same equation, each to a W1 of 1e-4."""

import time
from collections.abc import Iterator
from functools import partial

import fipy
import numpy as np
from timing import TIMES, Row, medians

from partner_dynamics.appendix import paper
from partner_dynamics.episode.by_types.moments import Moments
from partner_dynamics.methods import finite_volumes
from partner_dynamics.methods.fpe import fokker_planck
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import sigmoid

TOLERANCE = 1e-4
MODEL = ModelSpec()


def with_fipy(step: float) -> list[Distribution]:
    """Returns FiPy's snapshots of the FPE in the logit, with this time step.

    It uses central fluxes on dz = 0.05 and implicit Euler, with the previous step's coefficients.
    """
    mesh = fipy.Grid1D(nx=400, dx=0.05) + np.array([[-10.0]])
    faces, centres = (sigmoid(points.value[0]) for points in (mesh.faceCenters, mesh.cellCenters))
    moments, rate = Moments(MODEL), MODEL.learning_rate
    at_faces, at_centres = moments.types.basis(faces), moments.types.basis(centres)
    mass = fipy.CellVariable(mesh, value=MODEL.initial.masses(faces))
    diffusion, velocity = fipy.FaceVariable(mesh), fipy.FaceVariable(mesh, rank=1)
    equation = fipy.TransientTerm() == (
        fipy.DiffusionTerm(diffusion) - fipy.CentralDifferenceConvectionTerm(velocity)
    )
    solver = fipy.LinearLUSolver(tolerance=1e-12)
    snapshots = []
    for steps in np.diff(TIMES) / step:
        for _ in range(round(steps)):
            mean, variance = moments.at(mass.value @ at_centres, faces, at_faces)
            diffusion.value = 2 * rate**2 * variance
            velocity.value = [2 * rate * mean - np.gradient(diffusion.value, 0.05)]
            equation.solve(mass, dt=step, solver=solver)
        snapshots.append(Distribution.of_cells(faces, mass.value.copy()))
    return snapshots


def speed() -> Iterator[Row]:
    fine = finite_volumes.Volumes(
        MODEL, partial(fokker_planck.scheme, MODEL, {0: Moments(MODEL)}, set()), {0: 0.005}
    )
    truth = fine(0, np.array(TIMES, float), lambda _: None)[0].distributions[1:]
    ours = max(
        map(Distribution.wasserstein, truth, fokker_planck.solve(MODEL, TIMES[1:]).snapshots)
    )
    (fast,) = medians(lambda: fokker_planck.solve(MODEL, TIMES))
    # FiPy's error is of first order in time, so a quick trial tells the step that is needed.
    step, theirs = 25.0, max(map(Distribution.wasserstein, truth, with_fipy(25)))
    while theirs > TOLERANCE:
        step = TIMES[1] / np.ceil(TIMES[1] / (0.75 * step * TOLERANCE / theirs))
        started = time.perf_counter()
        theirs = max(map(Distribution.wasserstein, truth, with_fipy(step)))
        slow = time.perf_counter() - started
    yield (
        "FPE to W1 1e-4, Figure 1's OFT",
        f"FiPy, {slow:.0f} s (Δt = {step:.2f}, W1 {theirs:.1e})",
        f"{fast:.2f} s (W1 {ours:.1e}): {slow / fast:.0f}×",
        "100×",
    )
    models = paper.FROM_DENSITY + paper.DIRAC
    slowest = max(medians(*(partial(fokker_planck.solve, m, paper.times(m)) for m in models)))
    yield "FPE, the paper's slowest", "", f"{slowest:.2f} s", "< 0.5 s"
    (long,) = medians(lambda: fokker_planck.solve(ModelSpec(rounds=20), TIMES))
    yield "FPE, H = 20", "", f"{long:.1f} s", "< 5 s"
