"""The Model Checking Contest's models in a corpus folder."""

import tarfile
from pathlib import Path


def unpack(corpus: Path, destination: Path) -> Path:
    """Unpacks mcc.tar.xz, and returns the folder that has one folder per model."""
    with tarfile.open(corpus / "mcc.tar.xz") as archive:
        archive.extractall(destination, filter="data")
    return destination / "mcc"
