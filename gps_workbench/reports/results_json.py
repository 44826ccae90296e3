"""Results as JSON, and back."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from ..gauge.results import Member, PointCounts, Pose, Result, SurfaceCoverage, Verdict, Verification
from ..language.annotations import Convention
from ..scan.left_out import Cause, LeftOut
from ..scan.settings import Settings

FORMAT = 1


def results_text(verifications: Sequence[Verification]) -> str:
    return json_text({"format": FORMAT, "results": [to_json(verification) for verification in verifications]})


def json_text(document: dict[str, Any]) -> str:
    return json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def to_json(verification: Verification) -> dict[str, Any]:
    return {
        "scan": verification.scan,
        "sha256": verification.sha256,
        "verdict": verification.verdict.value,
        "convention": verification.convention.value,
        "settings": asdict(verification.settings),
        "points": asdict(verification.counts),
        "left_out": [
            {"cause": group.cause.value, "count": group.count, "mark": group.mark, "faces": list(group.faces)}
            for group in verification.left_out
        ],
        "alignment": None if verification.alignment is None else verification.alignment.tolist(),
        "warnings": list(verification.warnings),
        "method": list(verification.method),
        "noise": verification.noise,
        "poses": [{"matrix": own.matrix.tolist(), "summary": own.summary} for own in verification.poses],
        "proposed_unit": verification.proposed_unit,
        "fits": list(verification.fits),
        "specifications": [
            {
                "name": result.name,
                "frame": result.frame,
                "tolerance": result.tolerance,
                "verdict": result.verdict.value,
                "margin": result.margin,
                "value": result.value,
                "points": result.points,
                "reason": result.reason or None,
                "criticality": result.criticality,
                "uncertainty": result.uncertainty,
                "noise": result.noise,
                "worst_point": result.worst_point,
                "pose": None if result.pose is None else result.pose.tolist(),
                "members": [asdict(member) | {"reason": member.reason or None} for member in result.members],
                "method": list(result.method),
                "warnings": list(result.warnings),
            }
            for result in verification.results
        ],
        "surfaces": [asdict(own) for own in verification.surfaces],
    }


def from_json(data: dict[str, Any]) -> Verification:
    """The inverse of `to_json`, without the deviation maps and the left-out points. It reads every release's."""

    def common(item: dict[str, Any]) -> dict[str, Any]:
        return item | {"verdict": Verdict(item["verdict"]), "reason": item["reason"] or ""}

    def result(item: dict[str, Any]) -> Result:
        converted: dict[str, Any] = {
            "worst_point": item["worst_point"] and tuple(item["worst_point"]),
            "pose": item["pose"] and np.array(item["pose"]),
            "members": tuple(Member(**common(member)) for member in item["members"]),
            "method": tuple(item["method"]),
            "warnings": tuple(item["warnings"]),
        }
        return Result(**(common(item) | converted))

    def left_out(item: dict[str, Any]) -> LeftOut:
        mark = item["mark"] and tuple(item["mark"])
        return LeftOut(Cause(item["cause"]), item["count"], np.empty((0, 3)), mark, tuple(item["faces"]))

    return Verification(
        data["scan"],
        tuple(map(result, data["specifications"])),
        Convention(data["convention"]),
        Settings(**({"denoise": False} | data["settings"])),  # results without the key were never denoised
        PointCounts(**data["points"]),
        data["alignment"] and np.array(data["alignment"]),
        tuple(data["warnings"]),
        tuple(data["method"]),
        tuple(SurfaceCoverage(**(own | {"faces": tuple(own["faces"])})) for own in data["surfaces"]),
        data["noise"],
        tuple(Pose(np.array(own["matrix"]), own["summary"]) for own in data["poses"]),
        data["proposed_unit"],
        data.get("sha256", ""),
        tuple(data.get("fits", ())),
        tuple(map(left_out, data.get("left_out", ()))),
    )
