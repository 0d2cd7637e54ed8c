"""Fits the table's weights to trials: those that rank candidates, and those of the confidence."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logsumexp

from .characters.shapes import Array
from .trials import Trial

Weights = dict[str, float]

TABLE = Path(__file__).parents[2] / "rust" / "core" / "src" / "fit" / "terms.rs"
RANKING = ("matching.", "placement.", "registration.")
# These say what is allowed, or what only a user's pins or a fish would show, which no trial has enough of.
SET_BY_HAND = (
    "matching.pin_missed", "matching.ruled_out", "matching.lobe", "matching.lower_jaw", "registration.same_skin",
)  # fmt: skip
# A candidate that misses by this much more than the nearest, in percent, is not as good.
AS_GOOD = 1.0
# How firmly a weight of the ranking is held to its last value, and one of the confidence to zero.
HOLD, SHRINK = 12.0, 0.3
# What must count, though few trials show it: each limb has its own doubt, and so has what is left unexplained.
LEAST = {
    "confidence.bare": 1.5,
    "confidence.unlike": 0.25,
    "confidence.boneless": 0.5,
    "confidence.faces_away": 0.5,
}


def _costs(trial: Trial, names: Sequence[str]) -> Array:
    return np.array([[values[name] for name in names] for values in trial.values])


def ranking(trials: Sequence[Trial], weights: Mapping[str, float]) -> Weights:
    """The weights under which the best candidates are likeliest, by Luce's rule."""
    names = [name for name in weights if name.startswith(RANKING)]
    start = np.array([weights[name] for name in names])
    # A placement's weights also move its joints, which the kept values cannot show.
    is_free = np.array([not name.startswith(("placement.", *SET_BY_HAND)) for name in names])
    usable = [trial for trial in trials if trial.are_right.any()]
    most = max(len(trial.values) for trial in usable)
    values, absent, is_best = (
        np.zeros((len(usable), most, len(names))),
        np.full((len(usable), most), -1e9),
        np.zeros((len(usable), most), bool),
    )
    for row, trial in enumerate(usable):
        count, misses = len(trial.values), trial.misses[:, 0]
        values[row, :count], absent[row, :count] = _costs(trial, names), 0
        is_best[row, :count] = trial.are_right & (misses < misses[trial.are_right].min() + AS_GOOD)
    scale = start + 0.5

    def loss(numbers: Array) -> tuple[float, Array]:
        # How fast the odds fall with the cost is fitted too, so that the weights keep their scale.
        tried, sharpness = numbers[:-1], numbers[-1]
        scores = absent - sharpness * (values @ tried)
        of_best = np.where(is_best, scores, -1e9)
        totals = [logsumexp(each, axis=1, keepdims=True) for each in (scores, of_best)]
        excess = np.einsum("tc,tcn->n", np.exp(of_best - totals[1]) - np.exp(scores - totals[0]), values)
        change = (tried - start) / scale
        slope = np.append(sharpness * excess + 2 * HOLD * change / scale, excess @ tried)
        return float((totals[0] - totals[1]).sum() + HOLD * change @ change), slope

    limits = [(0, None) if free else (weight, weight) for weight, free in zip(start, is_free, strict=True)]
    found = minimize(loss, np.append(start, 0.5), jac=True, bounds=[*limits, (0, None)])
    return dict(zip(names, found.x[:-1].tolist(), strict=True))


def share_ranked_right(trials: Sequence[Trial], weights: Mapping[str, float]) -> float:
    """Of the trials that have a right candidate."""
    names = [name for name in weights if name.startswith(RANKING)]
    vector = np.array([weights[name] for name in names])
    return float(np.mean([t.are_right[(_costs(t, names) @ vector).argmin()] for t in trials if t.are_right.any()]))


def confidence(trials: Sequence[Trial]) -> Weights:
    """Logistic regression of whether the winner is right on its faults, none of which may count in its favour."""
    names = [name for name in trials[0].values[0] if name.startswith("confidence.")]
    faults, are_right = (
        np.array([[trial.values[0][name] for name in names] for trial in trials]),
        np.array([t.are_right[0] for t in trials]),
    )
    spread = faults.std(axis=0)

    def loss(tried: Array) -> tuple[float, Array]:
        logits = -faults @ tried
        total = (np.logaddexp(0, logits) - are_right * logits).sum() + SHRINK * ((spread * tried) ** 2).sum()
        return float(total), (are_right - expit(logits)) @ faults + 2 * SHRINK * spread**2 * tried

    found = minimize(
        loss,
        np.zeros(len(names)),
        jac=True,
        bounds=[(LEAST.get(name, 0), None) for name in names],
        options={"ftol": 1e-12},
    )
    return dict(zip(names, found.x.tolist(), strict=True))


def probability(trial: Trial, weights: Mapping[str, float], tie: float) -> float:
    """As the core gives it, with `tie` the weight of its caution."""
    values = trial.values[0]
    logit = -sum(weight * values[name] for name, weight in weights.items())
    return min(float(expit(logit)), 1 / (1 + tie * values["confidence.rival"]))


def write_table(weights: Mapping[str, float]) -> None:
    text = TABLE.read_text()
    for name, weight in weights.items():
        stage, term = (part.title().replace("_", "") for part in name.split("."))
        text = re.sub(
            rf"(?s)(\n    {stage} {{.*?\n        {term} = )[\d.]+", rf"\g<1>{round(weight, 2) + 0.0}", text, count=1
        )
    TABLE.write_text(text)
