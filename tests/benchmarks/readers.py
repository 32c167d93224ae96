"""Ten times the rows should cost about ten times the time and memory."""

import gzip
import timeit
import tracemalloc
from dataclasses import replace

import numpy as np

from equipoise_analysis.readers import read_recording
from equipoise_analysis.readers.table import read_table
from equipoise_analysis.readers.trc import write_trc
from equipoise_analysis.tables.participants import read_participants
from equipoise_analysis.tables.roles import propose_roles
from tests.support.c3d_files import c3d_file
from tests.support.recordings import walk
from tests.support.sensor_files import lines, plain_table, workbook


def markers(rows):
    return np.resize(walk().positions_m, (rows, *walk().positions_m.shape[1:]))


def nexus(rows):
    count = len(walk().names)
    header = f"Trajectories\n100\n,,{',,,'.join(walk().names)}\n"
    header += f"Frame,Sub Frame{',X,Y,Z' * count}\n,{',mm' * 3 * count}\n"
    return (
        header
        + lines(np.arange(1, rows + 1), np.zeros(rows), (1000 * markers(rows)).reshape(rows, -1).round(2))
    ).encode()


def people(rows):
    return (
        "code,sex,height,tug\n" + "".join(f"P{n},F,{150 + n % 40},{n % 17}.5\n" for n in range(rows))
    ).encode()


def read_people(content):
    table = read_table(content)
    return read_participants(table, propose_roles(table))


CASES = {
    "C3D": (6_000, lambda rows: c3d_file(walk().names, 1000 * markers(rows)), read_recording),
    "TRC": (3_000, lambda rows: write_trc(replace(walk(), positions_m=markers(rows)), ""), read_recording),
    "Nexus CSV": (3_000, nexus, read_recording),
    "IMU table": (36_000, lambda rows: plain_table(rows=rows).encode(), read_recording),
    "IMU table, gzip": (
        36_000,
        lambda rows: gzip.compress(plain_table(rows=rows).encode(), 1),
        read_recording,
    ),
    "IMU table, XLSX": (6_000, lambda rows: workbook(Data=plain_table(rows=rows)), read_recording),
    "Participant table": (2_000, people, read_people),
}


def cost(read, content):
    seconds = min(timeit.repeat(lambda: read(content), number=1, repeat=3))
    tracemalloc.start()
    read(content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def tables():
    rows = [["Format", "Rows", "Seconds", "Time ratio", "Memory (MB)", "Memory ratio"]]
    for name, (count, make, read) in CASES.items():
        (s1, m1), (s2, m2) = (cost(read, make(size)) for size in (count, 10 * count))
        rows.append([name, f"{10 * count:,}", f"{s2:.2f}", f"{s2 / s1:.1f}", f"{m2:.0f}", f"{m2 / m1:.1f}"])
    return {"readers": rows}
