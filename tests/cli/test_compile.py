import os
import pty
import subprocess
import sys

import pytest

# Stands in for the real work: a kernel with no file, which is never on disk.
FRESH = """
from soccp_cli.base.compiled import kernel
def fresh():
    names = {"__name__": "soccp_cli.fresh"}
    exec("def double(x): return 2 * x", names)
    kernel(names["double"])(1)
"""
COMPILE = """
from soccp_cli.instances.precompilation import STAGES
STAGES.clear()
STAGES["my stage"] = fresh
"""
SOLVE = """
import soccp_cli
def read_problem(*_, **__):
    fresh(), fresh()
    raise soccp_cli.InputError("enough")
soccp_cli.read_problem = read_problem
"""


def run(setup, *arguments, terminal):
    """What the command prints on standard output, and on standard error."""
    program = f"{FRESH}{setup}from soccp_cli.cli.main import main; main()"
    screen, errors = pty.openpty() if terminal else os.pipe()
    environment = os.environ | {"TERM": "xterm"}
    command = [sys.executable, "-c", program, *arguments]
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=errors, env=environment)
    os.write(errors, b"\n")  # so that there is something to read
    shown = os.read(screen, 2**16).decode(errors="replace")
    os.close(screen), os.close(errors)
    return done.stdout.decode(), shown


def test_compile_shows_its_progress_and_counts_the_kernels():
    printed, shown = run(COMPILE, "compile", terminal=True)
    assert printed.startswith("Compiled 1 kernel in")
    assert "my stage" in shown


@pytest.mark.parametrize("terminal", [True, False])
def test_solve_says_once_that_it_compiles_but_only_on_a_terminal(terminal):
    shown = run(SOLVE, "solve", "p.json", terminal=terminal)[1]
    assert (shown.count("compiling kernels"), shown.count("enough")) == (terminal, 1)
