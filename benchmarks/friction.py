"""Coulomb friction on every contact file of a folder, beside the PROX solver of Siconos.

    python benchmarks/friction.py [FOLDER]

Both start from r = 0 with W in 3 by 3 blocks, and must reach e/‖q‖ ≤ 1e-8, which is recomputed here
from r alone. Siconos divides e by something else, so its tolerance is tightened until it passes,
and only that last run counts. Times are CPU times on one thread, the best of a few runs. Siconos is
called through its C library (Debian: libsiconos-numerics-dev), in a process that can be stopped.
"""

import argparse
import ctypes
import ctypes.util
import multiprocessing
import os
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from tabulate import tabulate
from threadpoolctl import threadpool_limits

from soccp_cli import InputError, read_problem, solve
from soccp_cli.problems.contact import Contacts, Coulomb

TOL, ROUNDS, TIME_LIMIT = 1e-8, 5, 10.0
PROX = 502  # SICONOS_FRICTION_3D_PROX


class SolverOptions(ctypes.Structure):
    """The first members of the struct in Siconos 4.4."""

    _fields_ = (
        ("solverId", ctypes.c_int),
        ("isSet", ctypes.c_bool),
        ("iSize", ctypes.c_int),
        ("iparam", ctypes.POINTER(ctypes.c_int)),
        ("dSize", ctypes.c_int),
        ("dparam", ctypes.POINTER(ctypes.c_double)),
    )


def fclib_error(contacts: Contacts, r: np.ndarray) -> float:
    """e/‖q‖ by the textbook formulas, with no code of either solver."""
    mu = contacts.mu
    u = (contacts.W @ r + contacts.q).reshape(mu.size, -1)
    u[:, 0] += mu * np.linalg.norm(u[:, 1:], axis=1)
    z = r.reshape(u.shape) - u
    slip = np.linalg.norm(z[:, 1:], axis=1)
    height = np.maximum(z[:, 0] + mu * slip, 0.0) / (1.0 + mu**2)
    on_cone = np.c_[height, z[:, 1:] * (mu * height / np.where(slip, slip, 1.0))[:, None]]
    inside = (slip <= mu * z[:, 0]) & (z[:, 0] >= 0.0)
    e = np.linalg.norm(r - np.where(inside[:, None], z, on_cone).ravel())
    return float(e / (np.linalg.norm(contacts.q) or 1.0))


def siconos_text(problem: Coulomb) -> str:
    """The local form in block storage."""
    contacts = problem.contacts
    blocks, mu = contacts.W.tobsr((3, 3)).sorted_indices(), contacts.mu
    n, count, ends = 3 * mu.size, blocks.indices.size, range(3, 3 * mu.size + 1, 3)
    words = [3, mu.size, 1, n, n, count, mu.size, mu.size, *ends, *ends, mu.size + 1, count]
    words += [*blocks.indptr, *blocks.indices]
    for ordinal, block in enumerate(blocks.data):
        words += [ordinal, *block.T.flat]
    return "\n".join(map(str, [*words, *contacts.q, *mu])) + "\n"


def run_prox(library: str, file: str, n: int, tol: float, pipe) -> None:
    """In a child process: send r and the seconds of each of a few solves."""
    for stream in (1, 2):  # Siconos prints its warnings
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    siconos = ctypes.CDLL(library)
    siconos.frictionContact_new_from_filename.restype = ctypes.c_void_p
    siconos.solver_options_create.restype = ctypes.POINTER(SolverOptions)
    siconos.fc3d_driver.argtypes = [ctypes.c_void_p] * 4
    with threadpool_limits(1):
        for _ in range(ROUNDS):
            problem = siconos.frictionContact_new_from_filename(os.fsencode(file))
            options = siconos.solver_options_create(PROX)
            options.contents.iparam[0], options.contents.dparam[0] = 10**8, tol
            r, u = np.zeros(n), np.zeros(n)
            began = time.process_time()
            siconos.fc3d_driver(problem, r.ctypes.data, u.ctypes.data, options)
            pipe.send((r, time.process_time() - began))


def prox_at(library: str, file: Path, contacts: Contacts, tol: float) -> tuple[float, float] | None:
    """The error and the best time at one tolerance, or None if PROX crashes or takes too long."""
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe(duplex=False)
    child = context.Process(
        target=run_prox, args=(library, str(file), contacts.q.size, tol, theirs)
    )
    child.start()
    theirs.close()
    error, times = 0.0, []
    try:
        while len(times) < ROUNDS and error <= TOL and ours.poll(TIME_LIMIT):
            r, seconds = ours.recv()
            error, times = fclib_error(contacts, r), [*times, seconds]
    except EOFError:
        pass
    finally:
        child.kill()
        child.join()
    return (error, min(times)) if times else None


def prox(library: str, problem: Coulomb) -> tuple[float, float] | None:
    """The error and the time at the loosest tolerance that passes, or None if none does."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "problem.dat")
        file.write_text(siconos_text(problem))
        for tol in TOL * 0.1 ** np.arange(9):
            outcome = prox_at(library, file, problem.contacts, tol)
            if outcome is None or outcome[0] <= TOL:
                return outcome
    return None


def contact_problems(folder: Path):
    for file in sorted(filter(Path.is_file, folder.rglob("*"))):
        try:
            with warnings.catch_warnings(action="ignore"):
                problem = read_problem(file)
        except InputError:
            continue
        if isinstance(problem, Coulomb):
            yield file.name, problem


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    parser.add_argument("folder", nargs="?", type=Path, default=default)
    folder = parser.parse_args().folder
    problems = list(contact_problems(folder))
    if not problems:
        parser.error(f"there is no contact problem in {folder}")
    library = ctypes.util.find_library("siconos_numerics")
    rows, both = [], []
    for name, problem in problems:
        contacts = problem.contacts
        with threadpool_limits(1):
            results = [solve(problem, tol=TOL, time_limit=TIME_LIMIT) for _ in range(ROUNDS)]
        result = min(results, key=lambda result: result.cpu_time)
        error, seconds = fclib_error(contacts, result.x), result.cpu_time
        row = [name, contacts.mu.size, result.status, f"{error:.0e}", f"{1e3 * seconds:.2f}"]
        if library is None or contacts.dimension == 2:  # PROX has no version for the plane
            row += ["not run", "", ""]
        elif (peer := prox(library, problem)) is None:
            row += ["not solved", "", ""]
        else:
            row += [f"{peer[0]:.0e}", f"{1e3 * peer[1]:.2f}", f"{peer[1] / seconds:.1f}"]
            both += [(seconds, peer[1])] if error <= TOL else []
        rows.append(row)
    if both:
        ours, theirs = 1e3 * np.sum(both, axis=0)
        label = f"All {len(both)} that both solve"
        rows.append([label, "", "", "", f"{ours:.2f}", "", f"{theirs:.2f}", f"{theirs / ours:.1f}"])
    headers = ["File", "Contacts", "Status", "Error", "ms", "PROX error", "PROX ms", "PROX / ours"]
    align = ["left", *["right"] * 7]
    print(tabulate(rows, headers, "pipe", disable_numparse=True, colalign=align))
    if library is None:
        print("\nSiconos is not installed (Debian: libsiconos-numerics-dev), so PROX was not run.")


if __name__ == "__main__":
    main()
