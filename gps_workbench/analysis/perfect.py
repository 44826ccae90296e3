"""The evaluator, run on a perfect part. What it refuses there, it refuses on any scan."""

from dataclasses import replace

import numpy as np

from ..gauge.association import Bench
from ..gauge.datums import DatumSystem, DatumSystems
from ..gauge.evaluation import find
from ..gauge.features import Feature, Features
from ..gauge.findings import Finding
from ..gauge.material import sources
from ..gauge.members import members_of
from ..gauge.rows import Freedoms
from ..gauge.support import require_supported
from ..language.annotations import Annotations, Specification
from ..nominal.model import Model
from ..scan.settings import Settings


class PerfectPart:
    """Each method raises what the evaluator would give as its reason."""

    def __init__(self, model: Model, annotations: Annotations) -> None:
        self.annotations = annotations
        features = Features(
            model.with_offsets(annotations), replace(annotations, specifications=sources(annotations)), None, Settings()
        )
        self.bench = Bench(features, Freedoms(model.twists, np.eye(6)), lambda: None)
        self.systems = DatumSystems(self.bench)

    def prepare(self, specification: Specification) -> tuple[list[Feature], bool, DatumSystem]:
        """The members, whether they share a gauge, and the datum system."""
        require_supported(specification, self.annotations)
        return *members_of(specification, self.bench.features), self.systems.solve(specification.frame.datums)

    def measure(self, specification: Specification) -> list[Finding]:
        members, joint, system = self.prepare(specification)
        batches = [members] if joint else [[member] for member in members]
        return [finding for batch in batches for finding in find(self.bench, specification, batch, system)]
