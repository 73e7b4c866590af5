"""Time and peak memory of reading each format, at 10,000 and 100,000 rows.

    python3 benches/reading.py target/release/rallyd

Each command is given a folder as its `--out`, which stops it once the file is read and checked,
so no planning is timed. The files are written by a child process, because a command's peak memory
counts that of the process that started it.
"""

import json
import multiprocessing
import os
import random
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

Row = tuple[int, str, float, float, int, str]

SIZES = (10_000, 100_000)
HEADER = ("id", "name", "lat", "lon", "service", "deadline")
SCHEMAS = "http://schemas.openxmlformats.org"
RELATION = f"{SCHEMAS}/officeDocument/2006/relationships"


def delimited(rows: list[Row], separator: str) -> str:
    return "".join(separator.join(map(str, row)) + "\n" for row in [HEADER, *rows])


def problem(rows: list[Row]) -> str:
    tasks = [
        {"id": n, "location": {"lat": lat, "lon": lon}, "service": s, "meta": {"name": name}}
        for n, name, lat, lon, s, _ in rows
    ]
    return json.dumps({"agents": [], "tasks": tasks})


def vroom(rows: list[Row]) -> str:
    jobs = [
        {"id": n, "location": [lon, lat], "service": s, "description": name}
        for n, name, lat, lon, s, _ in rows
    ]
    return json.dumps({"vehicles": [], "jobs": jobs})


def geojson(rows: list[Row]) -> str:
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [lon, lat]},
            "properties": {"id": n, "name": name, "service": s, "deadline": due},
        }
        for n, name, lat, lon, s, due in rows
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def gpx(rows: list[Row]) -> str:
    points = (f'<wpt lat="{row[2]}" lon="{row[3]}"><name>{row[1]}</name></wpt>\n' for row in rows)
    return f"<gpx>{''.join(points)}</gpx>"


def benchmark(rows: list[Row], with_demands: bool) -> str:
    lines = [f"DIMENSION: {len(rows)}", "EDGE_WEIGHT_TYPE: EUC_2D", "NODE_COORD_SECTION"]
    lines += [f"{row[0]} {row[3] * 1e4:.0f} {row[2] * 1e4:.0f}" for row in rows]
    if with_demands:
        lines += ["CAPACITY: 1000", "DEMAND_SECTION", *(f"{row[0]} 5" for row in rows)]
    return "\n".join(lines)


def write_workbook(rows: list[Row], path: Path) -> None:
    def cell(value: object) -> str:
        if isinstance(value, str):
            return f'<c t="inlineStr"><is><t>{value}</t></is></c>'
        return f"<c><v>{value}</v></c>"

    def relation(kind: str, target: str) -> str:
        link = f'<Relationship Id="r1" Type="{RELATION}/{kind}" Target="{target}"/>'
        return f"<Relationships>{link}</Relationships>"

    cells = "".join(f"<row>{''.join(map(cell, row))}</row>" for row in [HEADER, *rows])
    sheets = '<sheets><sheet name="tasks" sheetId="1" r:id="r1"/></sheets>'
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("_rels/.rels", relation("officeDocument", "xl/workbook.xml"))
        book.writestr("xl/workbook.xml", f'<workbook xmlns:r="{RELATION}">{sheets}</workbook>')
        book.writestr("xl/_rels/workbook.xml.rels", relation("worksheet", "worksheets/1.xml"))
        sheet = f"<worksheet><sheetData>{cells}</sheetData></worksheet>"
        book.writestr("xl/worksheets/1.xml", sheet)


def write_files(folder: Path, size: int) -> None:
    rng = random.Random(1)

    def angle(least: int) -> float:
        return round(least + rng.random(), 6)

    due = "2099-03-14 09:30"
    rows = [(n, f"Straße {n}", angle(48), angle(11), 300, due) for n in range(1, size + 1)]
    for name, text, encoding in [
        ("places.csv", delimited(rows, ","), "utf-8"),
        ("cp1252.csv", delimited(rows, ";").replace(".", ","), "cp1252"),
        ("utf16.tsv", delimited(rows, "\t"), "utf-16"),
        ("problem.json", problem(rows), "utf-8"),
        ("vroom.json", vroom(rows), "utf-8"),
        ("places.geojson", geojson(rows), "utf-8"),
        ("places.gpx", gpx(rows), "utf-8"),
        ("instance.tsp", benchmark(rows, with_demands=False), "utf-8"),
        ("instance.vrp", benchmark(rows, with_demands=True), "utf-8"),
    ]:
        (folder / name).write_text(text, encoding)
    write_workbook(rows, folder / "places.xlsx")


def measure(binary: str, path: Path) -> tuple[float, float]:
    """Seconds and peak megabytes."""
    flags = ["--agents", "1", "--timezone", "UTC", "--out", str(path.parent)]
    log = path.with_name("log")
    started = time.perf_counter()
    with log.open("w") as stderr:
        child = subprocess.Popen([binary, "solve", path, *flags], stderr=stderr)
        _, _, usage = os.wait4(child.pid, 0)
    if "it is a folder" not in log.read_text():
        sys.exit(f"{path.name} was not read: {log.read_text()}")
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def main(binary: str) -> None:
    print("| file | rows | file MB | seconds | peak MB |\n| --- | --- | --- | --- | --- |")
    for size in SIZES:
        with tempfile.TemporaryDirectory() as folder:
            writer = multiprocessing.Process(target=write_files, args=(Path(folder), size))
            writer.start()
            writer.join()
            for path in sorted(Path(folder).iterdir()):
                seconds, peak = measure(binary, path)
                megabytes = path.stat().st_size / 1e6
                print(f"| {path.name} | {size:,} | {megabytes:.1f} | {seconds:.2f} | {peak:.0f} |")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
