"""Measures `rallyd solve` and prints Markdown tables. See benches/solver/README.md."""

import argparse
import os
import sys
from pathlib import Path

import tables
from binary import NoResultError, Rallyd
from library import Library, MissingInstanceError
from suites import SUITES


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="benches/solver", description=__doc__)
    parser.add_argument("table", nargs="+", choices=[*SUITES, "methods", "scale"])
    add = parser.add_argument
    add("--data", type=Path, required=True, help="a folder of public instances")
    add("--bin", type=Path, default=Path("target/release/rallyd"), help="the rallyd binary")
    add("--cores", type=int, default=len(os.sched_getaffinity(0)), help="for every solver")
    add("--seconds", type=float, help="for every case, in place of its own")
    add("--seed", type=int, default=0, help="draws the starts and the generated cases")
    add("--only", default="", help="only the cases whose name holds this text")
    add("--no-peers", action="store_true", help="run rallyd alone")
    add("--large", default="pla85900", help="scale: the TSPLIB instance")
    add("--targets", type=int, default=50_000, help="scale: the number of cover targets")
    add("--iterations", type=int, default=100_000, help="scale: the iterations to time")
    args = parser.parse_args()
    if not args.data.is_dir():
        parser.error(f"{args.data} is not a folder")
    if not args.bin.is_file():
        parser.error(f"{args.bin} is not there; run `cargo build --release`")
    if not 1 <= args.cores <= len(os.sched_getaffinity(0)):
        parser.error(f"--cores must be from 1 to {len(os.sched_getaffinity(0))}")
    return args


def main() -> int:
    args = arguments()
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: args.cores])
    rallyd = Rallyd(args.bin.resolve(), args.cores)
    bench = tables.Bench(rallyd, Library(args.data), args.seed, args.seconds, args.only)
    for name in args.table:
        print(f"\n### {name}\n")
        try:
            if name == "methods":
                bench.methods()
            elif name == "scale":
                bench.scale(args.large, args.targets, args.iterations)
            else:
                bench.race(SUITES[name], with_peers=not args.no_peers)
        except (MissingInstanceError, NoResultError) as error:
            sys.exit(str(error))
    return int(bench.failed)


if __name__ == "__main__":
    sys.exit(main())
