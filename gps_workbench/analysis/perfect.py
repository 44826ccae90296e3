"""The evaluator, run on a perfect part. What it refuses there, it refuses on any scan."""

from typing import NamedTuple

from ..gauge.datums import situations
from ..gauge.datums.members import carrier
from ..gauge.datums.solving import DatumSystems
from ..gauge.datums.systems import DatumSystem
from ..gauge.features.named import Feature
from ..gauge.verifying.cases import Case, cases_of
from ..gauge.verifying.measuring import find
from ..gauge.verifying.members import members_of
from ..gauge.verifying.partial_zones import new_bench
from ..gauge.zones.findings import Finding
from ..language.annotations import Annotations, Specification
from ..language.ideals import IdealName
from ..language.modifiers import IdealKind
from ..language.rules import require_supported
from ..nominal.model import Model
from ..nominal.plugs import with_plugs
from ..scan.settings import Settings


class Prepared(NamedTuple):
    """What the evaluator makes of a specification before it measures anything."""

    members: list[Feature]  # the toleranced features
    judged_together: bool  # whether they share one placement of the gauge
    system: DatumSystem


class PerfectPart:
    """A part that is exactly as its model has it, in place of a scan.

    Each method raises NotEvaluated or InputError, with the reason that a real verification would give.
    """

    def __init__(self, model: Model, annotations: Annotations) -> None:
        nominal = with_plugs(model.with_offsets(annotations), annotations)
        no_scan = None
        self.annotations = annotations
        self.bench = new_bench(nominal, annotations.referred_to(), no_scan, Settings(), lambda: None)
        self.systems = DatumSystems(self.bench)

    def cases(self, specification: Specification) -> list[Case]:
        """Return the cases in which a specification must hold, such as one for each motif.

        The names that they make up are known to this part from then on.
        """
        require_supported(specification, self.annotations)
        cases = cases_of(specification, self.bench.features)
        for case in cases:
            self.bench.features.aliases |= case.aliases
        return cases

    def prepare(self, specification: Specification) -> Prepared:
        """Find the toleranced features of a specification and solve its datum system, in its first case."""
        return self._prepare_case(self.cases(specification)[0])

    def place(self, text: str) -> None:
        """Build the situation feature of this name, or rest the contact feature on its faces, to see if that fails."""
        name = IdealName.of(text)
        if name is None:
            return
        if name.kind is IdealKind.CONTACT:
            situations.resting(self.bench, name, carrier(self.bench.features, name))
        else:
            self.systems.found(name)

    def measure(self, specification: Specification) -> list[Finding]:
        """Return what the evaluator finds for every member of a specification, in every case."""
        findings = []
        for case in self.cases(specification):
            members, judged_together, system = self._prepare_case(case)
            batches = [members] if judged_together else [[member] for member in members]
            for batch in batches:
                findings += find(self.bench, case.specification, batch, system)
        return findings

    def _prepare_case(self, case: Case) -> Prepared:
        members, judged_together = members_of(case.specification, self.bench.features)
        return Prepared(members, judged_together, self.systems.of(case.specification))
