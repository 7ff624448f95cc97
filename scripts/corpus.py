"""The archives and tables of a folder of public models."""

import csv
import tarfile
from pathlib import Path


def unpack(corpus: Path, name: str, destination: Path) -> Path:
    """Unpacks NAME.tar.xz, and returns the folder NAME that it holds."""
    with tarfile.open(corpus / f"{name}.tar.xz") as archive:
        archive.extractall(destination, filter="data")
    return destination / name


def read_table(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file, delimiter="\t", restval=""))
