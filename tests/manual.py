"""Running the examples of a page of the manual.

A comment on the line before a fenced block changes what is done with it:
`<!-- file: NAME -->` saves it for later blocks, `<!-- exit: 1 -->` expects that exit code, and
`<!-- not run: REASON -->` only checks its syntax, its soccp options and its make targets.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import click
import yaml
from click.testing import CliRunner

from soccp_cli.cli.main import main

ROOT = Path(__file__).resolve().parent.parent
FENCE = re.compile(
    r"^(?: *<!-- (?P<mark>file|exit|not run): (?P<argument>.+) -->\n)?"
    r"(?P<indent> *)```(?P<language>\w*)\n(?P<code>(?:.*\n)*?)(?P=indent)```$",
    re.MULTILINE,
)
SHELLS = ("sh", "bash", "shell", "console")
# What a fragment of YAML is added to.
BASE_CONFIG = {
    "problem": "problem: {generator: symmetric-affine, cones: {count: 2, size: 5}, density: 0.5}\n",
    "solvers": "solvers: [descent, lbfgs]\n",
}


class Example(NamedTuple):
    place: str
    language: str
    code: str
    mark: str | None
    argument: str | None


def examples(page):
    text = page.read_text(encoding="utf-8")
    for found in FENCE.finditer(text):
        line = text.count("\n", 0, found.start("code")) + 1
        code = re.sub(rf"(?m)^{found['indent']}", "", found["code"])
        yield Example(
            f"{page.name}:{line}", found["language"], code, *found.group("mark", "argument")
        )


def check_without_running(example):
    if example.language == "python":
        compile(example.code, example.place, "exec")
    if example.language == "yaml":
        yaml.compose(example.code)
    if example.language not in SHELLS:
        return
    subprocess.run(["bash", "-n"], input=example.code, text=True, check=True)
    targets = re.findall(r"(?m)^([\w-]+):", (ROOT / "Makefile").read_text())
    for line in example.code.replace("\\\n", " ").splitlines():
        for part in re.split(r"&&|\|\||;| \| ", re.sub(r" \d?>+ *\S+|(^| )#.*|&$", "", line)):
            words = shlex.split(part)
            while words and re.match(r"\w+=", words[0]):
                words.pop(0)
            program, *words = words or [""]
            if program == "make":
                assert {word for word in words if word.isalpha()} <= set(targets), part
            if Path(program).name == "soccp" and words and not words[0].startswith("-"):
                check_options(words)


def check_options(words):
    command = main.get_command(click.Context(main), words[0])
    assert command is not None, f"soccp has no command {words[0]}"
    values, extra, _ = command.make_parser(context := click.Context(command)).parse_args(words[1:])
    assert not extra, f"soccp {words[0]} does not take {extra}"
    for option in command.params:
        if isinstance(option.type, click.Choice) and isinstance(values.get(option.name), str):
            option.type.convert(values[option.name], option, context)


def run_example(example, namespace):
    """In the current folder. `namespace` is shared by the Python blocks of a page."""
    if example.mark == "file":
        Path(example.argument).parent.mkdir(parents=True, exist_ok=True)
        Path(example.argument).write_text(example.code, encoding="utf-8")
    if example.mark == "not run" or (example.mark == "file" and example.language != "yaml"):
        check_without_running(example)
    elif example.language == "python":
        exec(compile(example.code, example.place, "exec"), namespace)
    elif example.language in SHELLS:
        assert not re.search(r"(?m)^(make|pip|git|dask) ", example.code), "mark it as not run"
        done = subprocess.run(["bash", "-e", "-o", "pipefail", "-c", example.code])
        assert done.returncode == int(example.argument or 0), f"exit code {done.returncode}"
    elif example.language == "yaml":
        config = Path(example.argument or "fragment.yaml")
        if not example.argument:
            given = re.findall(r"(?m)^(\w+):", example.code)
            base = "".join(line for key, line in BASE_CONFIG.items() if key not in given)
            config.write_text(example.code + base, encoding="utf-8")
        result = CliRunner().invoke(main, ["run", str(config), "--dry-run"], catch_exceptions=False)
        assert result.exit_code == 0, result.output


def run_page(page, folder, root=ROOT):
    """In a process of its own, so that the plug-ins of an example stay out of other tests."""
    for name in ("configs", "examples", "results", "benchmarks"):
        if (root / name).is_dir():
            shutil.copytree(root / name, folder / name, ignore=shutil.ignore_patterns("set-aside"))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return subprocess.run(
        [sys.executable, __file__, str(page)],
        cwd=folder, env=os.environ | {"PATH": path}, stdin=subprocess.DEVNULL, capture_output=True,
        text=True, timeout=500,
    )  # fmt: skip


if __name__ == "__main__":
    sys.path[0] = ""  # as for a reader who starts Python in that folder
    names = {"__name__": "__main__"}
    for each in examples(Path(sys.argv[1])):
        try:
            run_example(each, names)
        except Exception as error:
            error.add_note(f"in the example at {each.place}")
            raise
