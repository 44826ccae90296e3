"""The evaluator, run on a perfect part. What it refuses there, it refuses on any scan."""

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


class PerfectPart:
    """Each method raises what the evaluator would give as its reason."""

    def __init__(self, model: Model, annotations: Annotations) -> None:
        self.annotations = annotations
        self.bench = new_bench(
            with_plugs(model.with_offsets(annotations), annotations),
            annotations.referred_to(),
            None,
            Settings(),
            lambda: None,
        )
        self.systems = DatumSystems(self.bench)

    def cases(self, specification: Specification) -> list[Case]:
        """The names that they use are known from here on."""
        require_supported(specification, self.annotations)
        found = cases_of(specification, self.bench.features)
        for case in found:
            self.bench.features.aliases |= case.aliases
        return found

    def prepare(self, specification: Specification) -> tuple[list[Feature], bool, DatumSystem]:
        """In its first case: the members, whether they share a gauge, and the datum system."""
        return self._prepare(self.cases(specification)[0].specification)

    def _prepare(self, item: Specification) -> tuple[list[Feature], bool, DatumSystem]:
        return *members_of(item, self.bench.features), self.systems.of(item)

    def place(self, text: str) -> None:
        """Whether an ideal feature can be built, or rests on its faces."""
        name = IdealName.of(text)
        if name and name.kind is IdealKind.CONTACT:
            situations.resting(self.bench, name, carrier(self.bench.features, name))
        elif name:
            self.systems.found(name)

    def measure(self, specification: Specification) -> list[Finding]:
        found = []
        for item in (case.specification for case in self.cases(specification)):
            members, joint, system = self._prepare(item)
            for batch in [members] if joint else [[member] for member in members]:
                found += find(self.bench, item, batch, system)
        return found
