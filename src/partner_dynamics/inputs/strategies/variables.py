"""Reads the arrays of a .mat or .npz file. Their shapes decide which of them are loaded."""

import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import numpy as np
from numpy.lib import format as npy

from partner_dynamics.errors import InputError, warn
from partner_dynamics.inputs.strategies.cells import FORMAT_HINT, check_size, listed, pick


def of_npz(archive: ZipFile, origin: str, requested: Sequence[str], sheet: str | None) -> Any:
    def shape(name: str) -> tuple[int, ...]:
        is_short = npy.read_magic(file := archive.open(name)) == (1, 0)
        return (npy.read_array_header_1_0 if is_short else npy.read_array_header_2_0)(file)[0]

    shapes = {name.removesuffix(".npy"): shape(name) for name in archive.namelist()}
    return _chosen(
        shapes, lambda k: npy.read_array(archive.open(f"{k}.npy")), origin, requested, sheet
    )


def of_matlab(path: Path, origin: str, requested: Sequence[str], sheet: str | None) -> Any:
    from scipy.io import loadmat, whosmat

    try:
        shapes = {name: shape for name, shape, _ in whosmat(str(path))}
    except TypeError:  # a table or a string has no shape to list
        shapes = {name: np.shape(array) for name, array in loadmat(str(path)).items()}

    def load(name: str) -> Any:
        array = loadmat(str(path), variable_names=[name], squeeze_me=True)[name]
        if not isinstance(array, np.ndarray | float | int | str) or np.asarray(array).dtype.names:
            problem = f"holds {name!r} as a MATLAB struct, table or object, or as a sparse matrix"
            raise InputError(f"{origin} {problem}; {FORMAT_HINT}")
        return np.asarray(array)

    shapes = {name: shape for name, shape in shapes.items() if not name.startswith("__")}
    return _chosen(shapes, load, origin, requested, sheet)


def _chosen(
    shapes: Mapping[str, tuple[int, ...]],
    load: Callable[[str], Any],
    origin: str,
    requested: Sequence[str],
    sheet: str | None,
) -> Any:
    """Loads the variables to use: one array, or a dict of vectors of equal length."""
    sizes = {name: math.prod(shape) for name, shape in shapes.items()}
    vectors = [name for name in sizes if sizes[name] == max(shapes[name], default=1)]
    named = [name for name in sizes if name.casefold() in map(str.casefold, requested)]
    if sheet:
        names = [list(sizes)[pick(origin, "sheet", sheet, list(sizes), "variable")]]
    elif named:
        beside = [name for name in vectors if sizes[name] == sizes[named[0]]]
        names = [name for name in sizes if name in named or name in beside]
    else:
        names = [name for name in sizes if sizes[name] > 1] or list(sizes)
        if rest := sorted(sizes.keys() - set(names)):
            warn(f"{origin}: these single values are ignored: {listed(rest)}")
    if not names:
        raise InputError(f"{origin} holds no variable; {FORMAT_HINT}")
    longest = max(max(shapes[name], default=1) for name in names)
    check_size(origin, longest, sum(sizes[name] for name in names))
    if len(names) == 1 and not named:
        return load(names[0])
    if any(name not in vectors or sizes[name] != longest for name in names):
        contents = listed([f"{name} {shapes[name]}" for name in names])
        raise InputError(
            f"{origin} holds {contents}, which are not columns of one length; pick a vector with "
            "`column`, or a matrix with `sheet`"
        )
    return {name: load(name) for name in names}
