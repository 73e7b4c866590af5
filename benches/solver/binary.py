"""Runs the rallyd binary: to solve, and to score any solver's plan."""

import json
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from problems import Json


class NoResultError(Exception):
    """A solver gave no plan that is valid and serves every task that has no value."""


@dataclass
class Run:
    plan: Json
    seconds: float
    megabytes: float = 0


@dataclass
class Rallyd:
    path: Path
    cores: int

    def solve(self, problem: Json, *flags: object, threads: int | None = None) -> Run:
        with TemporaryDirectory() as folder:
            given, plan = Path(folder, "problem.json"), Path(folder, "plan.json")
            given.write_text(json.dumps(problem))
            command = [self.path, "solve", given, "--out", plan, "--threads", threads or self.cores]
            measure = Path(__file__).with_name("measure.py")
            done = run(sys.executable, measure, *command, *flags)
            if done.returncode != 0:
                raise NoResultError(last_line(done.stderr))
            seconds, megabytes = map(float, done.stdout.split())
            return Run(json.loads(plan.read_text()), seconds, megabytes)

    def score(self, problem: Json, plan: Json) -> float:
        """The true value of the problem's objective, from `rallyd check`, and what it forgoes."""
        with TemporaryDirectory() as folder:
            files = [Path(folder, "problem.json"), Path(folder, "plan.json")]
            for file, content in zip(files, (problem, plan), strict=True):
                file.write_text(json.dumps(content))
            done = run(self.path, "check", *files)
        if done.returncode != 0:
            raise NoResultError(f"invalid: {last_line(done.stderr)}")
        verdict = json.loads(done.stdout)
        values = {task["id"]: task["value"] for task in problem["tasks"] if "value" in task}
        forgone = [values[left["task"]] for left in plan["unassigned"] if left["task"] in values]
        if missed := verdict["unassigned"] - len(forgone):
            raise NoResultError(f"{missed} unassigned")
        return float(verdict[problem["settings"]["objective"]] + sum(forgone))


def run(*command: object) -> subprocess.CompletedProcess[str]:
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)


def last_line(text: str) -> str:
    return text.strip().rpartition("\n")[2]
