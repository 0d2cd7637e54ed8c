"""Fits the core's networks to examples."""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from .examples import ROLES, Examples
from .network import Network, Rows

# For each kind of landmark, its places among a body's.
KINDS = [*([kind, kind + 7] for kind in range(7)), [14], [15]]
# Those of a beast: its shoulders and its hips.
BEAST_KINDS = [KINDS[0], KINDS[3]]


def ends_network(examples: Sequence[Examples]) -> Network:
    inputs = np.vstack([each.end_features for each in examples], dtype=np.float32)
    roles = np.vstack([each.roles for each in examples], dtype=np.float32)
    return Network.trained(inputs, roles, (160, 64, len(ROLES)), lambda logits, truth: expit(logits) - truth, 16, 0.15)


def _miss_slopes(outputs: Rows, misses: Rows) -> Rows:
    """Of Student's likelihood with four degrees of freedom, since artists now and then put a joint anywhere."""
    spreads = np.exp(outputs[:, 3:].clip(-3, 3))
    errors = (outputs[:, :3] - misses) / spreads
    pull = 5 * errors / (4 + errors * errors)
    return np.hstack([pull / np.sqrt(spreads), 0.5 * (1 - pull * errors)])


def landmark_rows(examples: Sequence[Examples], places: list[int]) -> tuple[Rows, Rows]:
    inputs = np.vstack([rows for each in examples for rows in each.landmark_features[:, places]], dtype=np.float32)
    misses = np.vstack([rows for each in examples for rows in each.misses[:, places]], dtype=np.float32)
    known = ~np.isnan(misses).any(axis=1)
    return inputs[known], misses[known]


def landmark_networks(examples: Sequence[Examples]) -> list[Network]:
    bipeds, beasts = ([each for each in examples if each.is_biped == is_biped] for is_biped in (True, False))
    wanted = [*((bipeds, places) for places in KINDS), *((beasts, places) for places in BEAST_KINDS)]
    return [Network.trained(*landmark_rows(*each), (128, 64, 6), _miss_slopes, 30, 0.6) for each in wanted]
