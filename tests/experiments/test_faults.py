"""Solvers and runs that go wrong, in real processes."""

import random
import resource
import signal
import subprocess
import sys
import time

import psutil

from soccp_cli.results.stored import find_results

# Starts a run for each line that it is sent, without importing everything again each time.
LAUNCHER = """
import os, sys
import soccp_cli.experiments.session
from soccp_cli.cli.main import main
for _ in sys.stdin:
    if (pid := os.fork()) == 0:
        os.dup2(2, 1)
        main(["run", "exp.yaml", "--jobs", "2"])
    print(pid, flush=True)
    print(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]), flush=True)
"""


def test_each_fault_of_a_solver_costs_one_row_and_the_run_goes_on(lab):
    lab.faulty("""
        solvers:
          faulty:
            folder: .
            sweep:
              fault: [raise, exit, vanish, segfault, fork_and_abort, kill, kill_once, print]
        """)
    process = lab.start()
    out, err = process.communicate()
    rows = {row["fault"]: (row["status"], row["message"]) for row in lab.rows()}
    assert process.returncode == 0
    assert rows.pop("kill_once")[0] == rows.pop("print")[0] == "solved"
    assert {status for status, _ in rows.values()} == {"error"}
    assert rows["raise"][1].startswith("ZeroDivisionError: first line in data.txt (faults.py:")
    assert rows["exit"][1].startswith("SystemExit: 3")
    assert rows["vanish"][1] == "the solver's process exited with code 7"
    assert "SIGSEGV" in rows["segfault"][1]
    assert "SIGABRT" in rows["fork_and_abort"][1]
    assert "memory" in rows["kill"][1]
    assert out == "exp: 8 runs in results/exp (8 new, 0 reused): 6 error, 2 solved\n"
    assert "noise from C" in err
    assert "Traceback" not in err


def test_a_hang_in_native_code_with_signals_off_is_a_time_limit_and_compiling_is_not(lab):
    lab.faulty("""
        sweep: {seed: [1, 2]}
        stop: {time_limit: 0.5}
        solvers:
          hangs: {name: faulty, fault: disarm, where: {seed: 1}}
          after: {name: faulty, where: {seed: 1}, stop: {time_limit: 60}}
          compiles: {name: faulty, fault: compile, where: {seed: 2}}
        """)
    lab.run("--jobs", 2)
    hangs, after, compiles = lab.rows()
    assert (hangs["status"], hangs["n"]) == ("time_limit", "3")
    assert "was stopped" in hangs["message"]
    assert after["status"] == "solved"
    assert compiles["nf"], "it was stopped by force"


def test_a_crash_among_many_quick_tasks_loses_none_of_those_sent_ahead(lab):
    lab.faulty("""
        repeats: 200
        solvers: {fine: faulty, faulty: {fault: vanish, where: {problem: 100}}}
        """)
    assert lab.run().stdout.endswith("200 solved, 1 error\n")
    assert [row["problem"] for row in lab.rows() if row["status"] == "error"] == ["100"]


def test_a_generator_that_fails_costs_the_rows_of_its_problem(lab):
    lab.faulty("""
        sweep: {problem.fault: [raise, abort, ""]}
        solvers: {one: faulty, two: faulty}
        """)
    lab.run()
    rows = lab.rows()
    assert [row["status"] for row in rows] == 4 * ["error"] + 2 * ["solved"]
    assert "could not be made: RuntimeError: no such matrix" in rows[1]["message"]
    assert "could not be made: the process crashed with SIGABRT" in rows[3]["message"]


def test_twenty_kills_at_random_moments_change_no_row(lab):
    lab.faulty("""
        repeats: 150
        trace: true
        stop: {tol: 1e-3}
        solvers: {faulty: {pause: 0.002, sweep: {step: [0.3, 0.4, 0.5]}}}
        """)
    lab.run("--out", "unbroken")
    chance = random.Random(20)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", LAUNCHER], **pipes) as launcher:
        for kill in range(20):
            before = lab.count()
            print(file=launcher.stdin, flush=True)
            run = psutil.Process(int(launcher.stdout.readline()))
            if kill % 2:  # while rows arrive, or else while it plans and rewrites its files
                wanted = before + chance.randint(1, 8)
                lab.until(lambda wanted=wanted: lab.count() >= wanted)
            else:
                time.sleep(chance.uniform(0.0, 0.3))
            children = [child.pid for child in run.children(recursive=True)]
            run.kill()
            assert int(launcher.stdout.readline()) == -signal.SIGKILL
            lab.until_gone(children)
            assert lab.count() >= before
    kept = lab.count()
    assert f"({450 - kept} new, {kept} reused)" in lab.run("--jobs", 2).stdout
    assert lab.rows() == lab.rows(lab.folder / "unbroken" / "exp")
    assert not (lab.results / "set-aside").exists()

    def points(path):
        traces = find_results(path)[0].traces().drop(columns="cpu_time")
        return traces.sort_values(["key", "iteration"]).to_numpy().tolist()

    assert points(lab.results) == points("unbroken")


def test_a_live_run_locks_its_folder_and_leaves_no_process_when_killed(lab):
    lab.faulty("solvers: {fine: faulty, faulty: {fault: hang, folder: .}}")
    process = lab.start()
    lab.until(lambda: lab.pids("hanging") and lab.count() == 1)
    for flags in ([], ["--fresh"]):
        assert "another run is writing here" in lab.run(*flags, code=2).stderr
    process.kill()
    lab.until_gone(lab.pids("hanging") + lab.pids("child"))
    assert "(0 new, 1 reused)" in lab.run("--set", "solvers={fine: faulty}").stdout


def test_ctrl_c_ends_the_run_with_130_and_keeps_its_rows(lab):
    lab.faulty("solvers: {fine: faulty, faulty: {fault: wait, folder: .}}")
    process = lab.start(preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    lab.until(lambda: lab.pids("waiting") and lab.count() == 1)
    process.send_signal(signal.SIGINT)
    assert process.communicate() == ("", "soccp: interrupted\n")
    assert process.returncode == 130
    lab.until_gone(lab.pids("waiting"))
    assert [row["solver"] for row in lab.rows()] == ["fine"]


def test_a_full_disk_leaves_whole_rows_and_the_same_command_continues(lab):
    lab.faulty("repeats: 60\nsolvers: faulty")
    # Past this size a write fails half done, as it does on a full disk.
    process = lab.start(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000)))
    _, err = process.communicate()
    assert process.returncode == 2
    assert err.startswith("soccp: results/exp/runs.csv: cannot be written")
    assert (lab.results / "runs.csv").read_bytes().endswith(b"\n")
    kept = lab.rows(times=True)
    assert 0 < len(kept) < 60
    assert f"{len(kept)} reused" in lab.run().stdout
    assert lab.rows(times=True)[: len(kept)] == kept
    assert lab.count() == 60


def test_without_posix_the_advice_is_to_use_wsl(lab):
    lab.faulty("solvers: faulty")
    script = "import sys; sys.modules['fcntl'] = None; from soccp_cli.cli.main import main; main()"
    command = [sys.executable, "-c", script, "run", "exp.yaml"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 2
    assert done.stderr.startswith("soccp: `soccp run` needs a POSIX system")
    assert done.stderr.endswith("use WSL\n")
