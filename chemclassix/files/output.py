"""Chooses the writer for an output, and checks before the work that it can succeed."""

import os
from dataclasses import dataclass, replace

from chemclassix.errors import InputError
from chemclassix.files import excel_out
from chemclassix.files.atomic import Path, check_writable, is_stream, same_file
from chemclassix.files.delimited import SMILES_SUFFIXES
from chemclassix.files.delimited_out import write_delimited
from chemclassix.files.excel import ExcelReader
from chemclassix.files.parquet_out import write_parquet
from chemclassix.files.records import Annotated, Reader
from chemclassix.files.sdf_out import write_sdf
from chemclassix.files.streams import STANDARD, check_compressible, open_output, suffixes
from chemclassix.files.write_behind import write_behind
from chemclassix.runtime.extras import require
from chemclassix.runtime.runners import Runner

FORMATS = ("csv", "tsv", "smi", "sdf", "xlsx", "parquet")
_BY_SUFFIX = (
    {f".{name}": name for name in FORMATS}
    | dict.fromkeys(SMILES_SUFFIXES, "smi")
    | {".txt": "tsv", ".tab": "tsv", ".sd": "sdf", ".pq": "parquet"}
)
_EXTRAS = {"xlsx": ("openpyxl", "excel"), "parquet": ("pyarrow.parquet", "parquet")}


@dataclass(frozen=True)
class Output:
    path: str
    format: str

    @classmethod
    def checked(cls, path: Path, format: str | None = None) -> "Output":
        path = os.fspath(path)
        if path != STANDARD:
            check_writable(path)
        check_compressible(path)
        streamed = path == STANDARD or is_stream(path)
        format = format or _BY_SUFFIX.get(suffixes(path)[0], "csv" if streamed else None)
        if format is None:
            raise InputError(f"{path}: the name must end in one of .{', .'.join(FORMATS)}")
        if format in _EXTRAS:
            require(*_EXTRAS[format])
        return cls(path, format)

    def check_spares(self, readers: list[Reader], *, partial: bool) -> None:
        """An input may be replaced only by something that has all of it."""
        for reader in readers:
            if same_file(self.path, reader.source.name):
                if partial:
                    raise InputError(f"{self.path}: a part of the records would replace the input")
                if isinstance(reader, ExcelReader) and len(reader.sheets) > 1:
                    raise InputError(
                        f"{self.path}: replacing the input would lose its other sheets"
                    )

    def check_holds(self, rows: int) -> None:
        if self.format == "xlsx" and rows > excel_out.MOST_ROWS:
            raise InputError(
                f"{self.path}: Excel holds {excel_out.MOST_ROWS:,} records, not {rows:,}"
            )

    def write(self, table: Annotated, runner: Runner) -> None:
        if self.format == "smi":
            structures = {reader.smiles_column for reader in table.readers}
            table = replace(table, columns=sorted(table.columns, key=lambda c: c not in structures))
        # A full pipe would hold up a thread that Ctrl-C cannot stop.
        workers = 1 if self.path == STANDARD or is_stream(self.path) else runner.workers
        with open_output(self.path) as file, write_behind(file, workers) as behind:
            if self.format == "sdf":
                write_sdf(behind, table, runner)
            elif self.format == "xlsx":
                excel_out.write_excel(file, table)
            elif self.format == "parquet":
                write_parquet(file, table)
            else:
                separator = "," if self.format == "csv" else "\t"
                for_excel = self.format != "smi" and self.path != STANDARD
                write_delimited(behind, table, separator, for_excel=for_excel)
