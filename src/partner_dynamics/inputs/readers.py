"""The functions that read the files named in a study, from a folder or from a store's copies."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from partner_dynamics.inputs.initial_distributions import FileReader
from partner_dynamics.inputs.learner_classes import LearnerFile, read_learner
from partner_dynamics.inputs.points_files import Rows, read_points
from partner_dynamics.inputs.saved_initial import read_initial
from partner_dynamics.learners.record import LearnerRecord


class Readers(NamedTuple):
    strategies: FileReader
    learner: Callable[[LearnerFile], LearnerRecord]
    points: Callable[[str], Rows]

    @classmethod
    def within(cls, folder: Path) -> "Readers":
        """Returns readers that resolve relative paths against `folder`."""
        return cls(
            partial(read_initial, folder=folder),
            partial(read_learner, folder=folder),
            partial(read_points, folder=folder),
        )
