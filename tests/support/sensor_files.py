"""Small simulated sensor tables and archives."""

import io
import zipfile

import numpy as np
import openpyxl

G = 9.80665


def motion(rows=300, rate_hz=100):
    """Time, acceleration in m/s² and angular velocity in rad/s."""
    time_s = np.arange(rows) / rate_hz
    waves = np.sin(2 * np.pi * np.outer(time_s, [1.9, 2.3, 3.1]) + 1)
    return time_s, waves + np.array([0, 0, G]), 2 * waves


def lines(*columns, mark=","):
    return "".join(mark.join(f"{value:.12g}" for value in row) + "\n" for row in np.column_stack(columns))


def plain_table(place="lumbar", rows=300):
    titles = ",".join(f"{place}_{kind}_{axis}" for kind in ("acc", "gyr") for axis in "xyz")
    return f"time_s,{titles}\n" + lines(*motion(rows))


def cryptic_table(shift=0.0):
    """Columns that no vendor uses, in g and °/s, with no time."""
    _, acc, gyr = motion()
    return ("Q1,Q2,Q3,K1,K2,K3\n" + lines(acc / G + shift, np.degrees(gyr))).encode()


def noraxon_table():
    time_s, acc, gyr = motion()
    titles = [f"Shank Accel Sensor {axis} LT (mG)" for axis in "XYZ"]
    titles += [f"Noraxon MyoMotion-Segments-Shank LT-Gyroscope-{axis} (deg/s)" for axis in "xyz"]
    rows = lines(time_s, 1000 * acc / G, np.degrees(gyr), 50 * gyr[:, 0], mark=";").replace(".", ",")
    return (
        '"type";"name";"frequency";"count";"first_name";"last_name";"born"\n'
        '"record";"walk 1";100;300;"Firstword";"Lastword";"1948-02-29"\n\n'
        + ";".join(f'"{title}"' for title in ("time", "Activity", "Marker", *titles, "RT TIB.ANT. (uV)"))
        + "".join(f"\n{row.replace(';', ';;;', 1)}" for row in rows.splitlines())
        + "\n"
    ).encode()


def zipped(files):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as packer:
        for name, content in files.items():
            packer.writestr(name, content)
    return archive.getvalue()


def workbook(**sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append(
                [float(cell) if cell.lstrip("-")[:1].isdigit() else cell for cell in line.split(",")]
            )
    book.save(saved)
    return saved.getvalue()
