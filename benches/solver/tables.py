"""Runs the cases one at a time, and prints each row as it is known."""

import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from random import Random
from statistics import fmean

import problems
from binary import NoResultError, Rallyd, Run
from library import Library, MissingInstanceError
from problems import Json
from suites import METHODS, Suite

# Two values this close are one plan, summed in two orders.
TIE = 1e-7


@dataclass
class Case:
    name: str
    problem: Json
    best: float | None
    seconds: float


@dataclass
class Result:
    value: float | None
    seconds: float = 0
    fault: str = ""

    def cell(self, reference: float | None, allowed: float) -> str:
        if self.value is None:
            return self.fault
        gap = f" ({self.value / reference - 1:+.2%})" if reference else ""
        overrun = f", took {self.seconds:.1f} s" if self.seconds > allowed * 1.1 else ""
        return f"{self.value:,.1f}{gap}{overrun}"

    def beats(self, other: "Result") -> bool:
        return self.value is not None and (not other.value or self.value < other.value * (1 - TIE))


def seconds_for(problem: Json) -> float:
    size = sum(2 if "dropoff" in task else 1 for task in problem["tasks"])
    return 1 if size <= 60 else 3 if size <= 400 else 10


def row(*cells: object) -> None:
    print("|", " | ".join(str(cell).replace("|", "/") for cell in cells), "|", flush=True)


def heading(*names: str) -> None:
    row(*names)
    row(*["---"] * len(names))


@dataclass
class Bench:
    rallyd: Rallyd
    library: Library
    seed: int
    seconds: float | None
    only: str
    failed: bool = False

    def cases(self, suite: Suite) -> Iterator[Case]:
        for name in (name for name in suite.cases if self.only in name):
            try:
                problem, best = suite.build(self.library, Random(f"{self.seed}:{name}"), name)
            except MissingInstanceError as error:
                print(f"skipped {name}: {error}", file=sys.stderr)
                continue
            yield Case(name, problem, best, self.seconds or suite.seconds or seconds_for(problem))

    def judge(self, problem: Json, run: Run) -> Result:
        try:
            return Result(self.rallyd.score(problem, run.plan), run.seconds)
        except NoResultError as error:
            return Result(None, fault=str(error))

    def ours(self, case: Case, method: str = "auto") -> Result:
        try:
            run = self.rallyd.solve(case.problem, "--time", case.seconds, "--method", method)
            result = self.judge(case.problem, run)
        except NoResultError as error:
            result = Result(None, fault=str(error))
        self.failed |= result.value is None
        return result

    def theirs(self, case: Case, peer: str) -> Result:
        import peers

        try:
            runs = peers.solve(peer, case.problem, case.seconds, self.rallyd.cores)
        except NoResultError as error:
            return Result(None, fault=str(error))
        results = (self.judge(case.problem, run) for run in runs)
        return min(results, key=lambda result: (result.value is None, result.value or 0))

    def race(self, suite: Suite, with_peers: bool) -> None:
        """Gaps are to the best known value or, without one, to the best of the row."""
        rivals = suite.peers if with_peers else []
        heading("case", "seconds", "best known", "rallyd", *rivals)
        gaps: dict[str, list[float]] = defaultdict(list)
        lost, count = [], 0
        for case in self.cases(suite):
            results = {"rallyd": self.ours(case)} | {it: self.theirs(case, it) for it in rivals}
            values = {name: result.value for name, result in results.items() if result.value}
            reference = case.best or min(values.values(), default=1)
            for name, value in values.items():
                gaps[name].append(value / reference - 1)
            lost += [
                f"{case.name} to {it}" for it in rivals if results[it].beats(results["rallyd"])
            ]
            count += 1
            cells = (result.cell(reference, case.seconds) for result in results.values())
            row(case.name, f"{case.seconds:g}", f"{case.best:,.1f}" if case.best else "", *cells)
        row("mean gap", "", "", *(mean_gap(gaps[name], count) for name in ["rallyd", *rivals]))
        if rivals:
            print(f"\nLost: {', '.join(lost) or 'none'}.")

    def methods(self) -> None:
        heading("method", "case", "seconds", "`auto`", "the method", "it took")
        lost = []
        for method, suite in METHODS.items():
            for case in self.cases(suite):
                auto, published = self.ours(case), self.ours(case, method)
                cells = auto.cell(None, case.seconds), published.cell(auto.value, case.seconds)
                took = f"{published.seconds:.2f} s"
                row(f"`{method}`", case.name, f"{case.seconds:g}", *cells, took)
                if published.beats(auto):
                    lost.append(f"{case.name} to `{method}`")
        print(f"\nLost by `auto`: {', '.join(lost) or 'none'}.")

    def scale(self, large: str, targets: int, iterations: int) -> None:
        rng = Random(self.seed)
        whole = problems.open_routes(rng, self.library.places(f"{large}.tsp"), 100)
        part = whole | {"tasks": whole["tasks"][:1000]}
        # As the targets thicken the radius shrinks, so that about eight lie around a stop.
        cover = problems.advertising(rng, targets, 1.6e6 / targets**0.5, trucks=20)
        heading("case", "tasks", "agents", "cost", "wall", "peak memory", "an iteration")
        seconds = self.seconds or 10
        for name, problem in [(f"part of {large}", part), (large, whole), ("cover", cover)]:
            if self.only in name:
                run = self.rallyd.solve(problem, "--time", seconds)
                result = self.judge(problem, run)
                self.failed |= result.value is None
                sizes = (f"{len(problem[key]):,}" for key in ("tasks", "agents"))
                use = f"{run.seconds:.2f} s", f"{run.megabytes:.0f} MB"
                each = f"{self.iteration_seconds(problem, iterations) * 1e6:.1f} µs"
                row(name, *sizes, result.cell(None, seconds), *use, each)

    def iteration_seconds(self, problem: Json, iterations: int) -> float:
        """The difference of two runs leaves out reading, the first plan and writing."""
        short, long = (
            self.rallyd.solve(problem, "--iterations", count, threads=1).seconds
            for count in (iterations, 2 * iterations)
        )
        return (long - short) / iterations


def mean_gap(gaps: list[float], cases: int) -> str:
    some = "" if len(gaps) == cases else f" on {len(gaps)} of {cases}"
    return f"{fmean(gaps):+.2%}{some}" if gaps else ""
