"""Sample files for the readers, and ways to make more."""

import io
import zipfile
from pathlib import Path

import numpy as np

FILES = Path(__file__).parents[1] / "engine" / "reading" / "files"
SHEET = "xl/worksheets/sheet1.xml"


def workbook(**sheets):
    """It opens on a sheet that holds only a chart."""
    import openpyxl

    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.create_chartsheet("Chart", 0)
    book.save(file)
    return file.getvalue()


def with_part(name, content):
    """The sample workbook, with one part replaced."""
    file = io.BytesIO()
    with (
        zipfile.ZipFile(FILES / "workbook.xlsx") as source,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for part in source.namelist():
            target.writestr(part, content if part == name else source.read(part))
    return file.getvalue()


def hdf5(variables, add=lambda file: None):
    """A MATLAB 7.3 file. A dict is a struct, and a list of one array is a cell."""
    import h5py

    def write(group, name, value):
        if isinstance(value, dict):
            node, kind = group.create_group(name), "struct"
            for field, inner in value.items():
                write(node, field, inner)
        elif isinstance(value, list) and isinstance(value[0], np.ndarray):
            target = write(group.file.require_group("#refs#"), name, value[0])
            node, kind = group.create_dataset(name, (1, 1), h5py.ref_dtype), "cell"
            node[0, 0] = target.ref
        else:
            kind = "char" if isinstance(value, str) else "double"
            array = np.array([*value.encode()], "u2") if kind == "char" else np.array(value, float)
            node = group.create_dataset(name, data=np.atleast_2d(array).T, compression="gzip")
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    buffer = io.BytesIO()
    with h5py.File(buffer, "w", userblock_size=512) as file:
        for name, value in variables.items():
            write(file, name, value)
        add(file)
    return b"MATLAB 7.3 MAT-file".ljust(512) + buffer.getvalue()[512:]
