"""A problem as named arrays, which is what .npz, .mat and JSON files hold."""

from typing import Any

import numpy as np
from scipy import sparse

from soccp_cli.base.arrays import as_vector
from soccp_cli.base.errors import InputError
from soccp_cli.cones.cone import Cone
from soccp_cli.instances.formats import sedumi
from soccp_cli.instances.formats.condense import local_arrays
from soccp_cli.instances.formats.conic import Model
from soccp_cli.instances.formats.indices import from_compressed, from_triplets
from soccp_cli.instances.formats.limits import MAX_DIMENSION, require_within
from soccp_cli.linalg.operators import explicit
from soccp_cli.problems.affine import Affine
from soccp_cli.problems.contact import Contacts, Coulomb
from soccp_cli.problems.problem import Problem
from soccp_cli.problems.program import Program
from soccp_cli.problems.quadratic import WithObjective

NAMES = ("M", "q", "cones", "free", "W", "mu", *sedumi.NAMES)
_MATRICES = ("M", "W", "A", "At")


def from_arrays(arrays: dict[str, Any]) -> Problem | Contacts:
    for name, value in arrays.items():
        if sparse.issparse(value) and name not in _MATRICES and min(value.shape) > 1:
            raise InputError(f"{name} must be a vector, not a matrix of shape {value.shape}")
    arrays = arrays | {
        name: _joined(arrays, name) for name in _MATRICES if f"{name}.data" in arrays
    }
    names = {name.partition(".")[0] for name in arrays}
    if "M" in names and ("q" in names or "K" not in names):
        _require(arrays, "a complementarity problem", "M", "q", "cones")
        return WithObjective.checked(arrays["M"], arrays["q"], _cone(arrays))
    if "K" in names:
        return sedumi.read_sedumi(arrays, None)
    if names & {"A", "At"}:
        _require(arrays, "a cone program without K", "cones")
        return sedumi.read_sedumi(arrays, _cone(arrays))
    if "W" in names:
        _require(arrays, "a contact problem", "W", "q", "mu")
        return Contacts.checked(arrays["W"], arrays["q"], arrays["mu"])
    raise InputError(
        "the file holds no problem: it needs M, q and cones; or A, b, c and K; or W, q and mu"
    )


def _require(arrays: dict[str, Any], what: str, *names: str) -> None:
    for name in names:
        if name in arrays:
            continue
        if any(key.startswith(f"{name}.") for key in arrays):
            form = "a list of rows, or have shape, row, col and data" if name in _MATRICES else ""
            raise InputError(f"{name} must be {form or 'a list of numbers'}")
        raise InputError(f"{name} is missing: {what} needs {', '.join(names)}")


def _cone(arrays: dict[str, Any]) -> Cone:
    free = as_vector(arrays.get("free", 0), "free")
    cone = Cone(arrays["cones"], free[0] if free.size == 1 else free if free.size else 0)
    require_within(cone.dim, MAX_DIMENSION, "the sum of the sizes of the cones")
    return cone


def _joined(arrays: dict[str, Any], name: str) -> Any:
    """A sparse matrix from the parts that SciPy's COO or CSR storage has."""
    by_rows = f"{name}.indptr" in arrays
    parts = ("shape", "indptr", "indices", "data") if by_rows else ("shape", "row", "col", "data")
    keys = [f"{name}.{part}" for part in parts]
    _require(arrays, "a sparse matrix", *keys)
    shape, first, second, values = (as_vector(arrays[key], key) for key in keys)
    if by_rows:
        return from_compressed(name, shape, first, second, values, by_rows=True)
    return from_triplets(name, shape, first, second, values)


def to_arrays(problem: Problem) -> dict[str, Any]:
    """The arrays from which `from_arrays` rebuilds the problem."""
    if isinstance(problem, Program):
        return sedumi.sedumi_arrays(Model.of(problem))
    if isinstance(problem, Coulomb):
        return local_arrays(problem.contacts)
    if not isinstance(problem, Affine) or (M := explicit(problem.M)) is None:
        raise InputError("a problem that is given by a function or an operator cannot be written")
    return {"M": M, "q": problem.q, "cones": problem.cone.sizes, "free": problem.cone.free}


def in_parts(arrays: dict[str, Any]) -> dict[str, Any]:
    """The arrays with each sparse matrix as triplets, for a format that has no sparse type."""
    parts = {}
    for name, value in arrays.items():
        if sparse.issparse(value):
            entries = value.tocoo()
            for part in ("shape", "row", "col", "data"):
                parts[f"{name}.{part}"] = np.asarray(getattr(entries, part))
        else:
            parts[name] = value
    return parts
