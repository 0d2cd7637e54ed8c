"""A fit's result in words, and as the command's JSON report."""

from dataclasses import asdict
from typing import Any

from ..scene.armature import bone_names
from ..scene.face import FACE
from .data import DOUBT, FitResult, headline

FORMAT = 1


def _listed(names: list[str]) -> str:
    return ", ".join(names[:4]) + (f" and {len(names) - 4} more" if len(names) > 4 else "")


def summary(result: FitResult) -> tuple[str, bool]:
    """One line, and whether the fit needs a look."""
    doubtful = [limb.name for limb in headline(result.limbs) if not limb.skipped and limb.confidence < DOUBT]
    skipped = [limb.name for limb in result.limbs if limb.skipped and limb.name != FACE]
    parts = [f"Fitted '{result.rig.name}' with confidence {result.confidence:.0%}"]
    if doubtful:
        parts.append(f"Check {_listed(doubtful)}")
    if skipped:
        parts.append(f"No limb for {_listed(skipped)}")
    if any(limb.skipped and limb.name == FACE for limb in result.limbs):
        parts.append("No face was found, so the head is bound rigidly: use Mark Face if it is painted on")
    parts += [warning.rstrip(".") for warning in result.warnings]
    return ". ".join(parts), bool(doubtful or result.warnings or result.confidence < DOUBT)


def report_of(result: FitResult) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "armature": result.rig.name,
        "bones": len(bone_names(result.rig)),
        "confidence": result.confidence,
        "limbs": [asdict(limb) for limb in result.limbs],
        "warnings": result.warnings,
        "removed_bones": result.removed_bones,
        "actions": [action.name for action in result.actions],
    }
