"""The record of each scan that is done, in a file of its own. An interrupted lot goes on from these."""

import hashlib
import json
import os
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..files import sha256, write_bytes
from ..nominal.arrays import Floats

FOLDER = ".gps-lot"


@dataclass(frozen=True, eq=False)
class Record:
    facts: dict[str, Any]
    arrays: dict[str, Floats]


@dataclass(frozen=True)
class Journal:
    folder: Path
    job: str

    def _file(self, scan: Path) -> Path:
        return self.folder / f"{hashlib.sha256(os.fsencode(scan.name)).hexdigest()[:32]}.npz"

    def keep(self, scan: Path, record: bytes) -> None:
        write_bytes(self._file(scan), record)

    def read(self, scan: Path) -> Record | None:
        """None if there is none, if it is damaged, or if it is of another job."""
        try:
            with open(self._file(scan), "rb") as stream, np.load(stream, allow_pickle=False) as file:
                arrays = {name: file[name] for name in file.files}
            facts = json.loads(arrays.pop("facts").tobytes())
            return Record(facts, arrays) if facts["job"] == self.job else None
        except (OSError, ValueError, KeyError, TypeError, EOFError, NotImplementedError, zipfile.BadZipFile):
            return None

    def holds(self, scan: Path) -> bool:
        """Whether the file, as it is now, has been done."""
        record = self.read(scan)
        try:
            return record is not None and record.facts["verification"]["sha256"] == sha256(scan)
        except InputError:
            return False
