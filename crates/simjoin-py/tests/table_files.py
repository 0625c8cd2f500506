"""Tables in each format, through other people's libraries, and the command to run on them."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import openpyxl
import pyarrow.csv
import pyarrow.parquet as pq
from pyarrow import feather


def run(line, status=0, stdin=None):
    """The rows under the header; or for a failure, its message."""
    command = [sys.executable, "-m", "simjoin", *line.split()]
    done = subprocess.run(command, capture_output=True, input=stdin, check=False)
    assert done.returncode == status, done.stderr
    return done.stderr.decode() if status else done.stdout.decode().splitlines()[1:]


def save(table, name):
    """Nothing is compressed, so that a search of the bytes finds any text."""
    kind = Path(name).suffix
    if kind == ".parquet":
        pq.write_table(table, name, compression="none", row_group_size=5)
    elif kind == ".arrow":
        feather.write_feather(table, name, compression="uncompressed", chunksize=5)
    elif kind == ".jsonl":
        Path(name).write_text(
            "".join(json.dumps(row, default=str) + "\n" for row in table.to_pylist())
        )
    elif kind == ".csv":
        with Path(name).open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(_rows(table))
    else:
        workbook = openpyxl.Workbook()
        for row in _rows(table):
            workbook.active.append(row)
        for cell in (cell for row in workbook.active for cell in row if cell.data_type == "f"):
            cell.data_type = "s"
        workbook.save(name)


def load(name, types):
    """Its columns as lists. `types` has those that a CSV file's columns are to be read as."""
    kind = Path(name).suffix
    if kind == ".jsonl":
        rows = [json.loads(line) for line in Path(name).read_bytes().splitlines()]
        return {column: [row[column] for row in rows] for column in rows[0]}
    if kind == ".xlsx":
        columns = openpyxl.load_workbook(name).active.iter_cols(values_only=True)
        return {column: values for column, *values in columns}
    if kind == ".csv":
        options = pyarrow.csv.ConvertOptions(
            column_types=types, null_values=[""], strings_can_be_null=True
        )
        parsing = pyarrow.csv.ParseOptions(newlines_in_values=True)
        return pyarrow.csv.read_csv(
            name, parse_options=parsing, convert_options=options
        ).to_pydict()
    return (pq if kind == ".parquet" else feather).read_table(name).to_pydict()


def _rows(table):
    return [table.column_names, *(list(row.values()) for row in table.to_pylist())]
