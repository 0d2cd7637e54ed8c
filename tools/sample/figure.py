"""The sample's anatomy and wardrobe: a young explorer, 1.6 m tall, in an A pose, facing -Y."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from . import face
from .field import Array, Blended, both_sides, egg, limb, sculpt

X, Y, Z = np.eye(3)

# The left side. The arm hangs 35 degrees under the horizontal; UPPER is the way that the back of its hand faces.
ALONG, UPPER = np.array([0.819, 0, -0.574]), np.array([0.574, 0, 0.819])
SHOULDER = np.array([0.165, 0.01, 1.215])
ELBOW = SHOULDER + 0.25 * ALONG + 0.018 * Y
WRIST = ELBOW + 0.225 * ALONG - 0.04 * Y
HIP, KNEE, ANKLE = np.array([0.08, 0.0, 0.8]), np.array([0.105, -0.018, 0.45]), np.array([0.125, 0.02, 0.09])
JOINTS = {"shoulder": SHOULDER, "elbow": ELBOW, "wrist": WRIST, "hip": HIP, "knee": KNEE, "ankle": ANKLE}
# From the index to the little finger: the knuckle's offset across the palm, the splay and the length.
FINGERS = ((-0.036, -0.22, 0.088), (-0.012, -0.06, 0.097), (0.012, 0.1, 0.09), (0.035, 0.3, 0.072))


@dataclass(frozen=True)
class Part:
    name: str
    colour: tuple[float, float, float]
    points: Array
    triangles: NDArray[np.int64]
    symmetric: bool = True
    # How many triangles are kept, if not the usual share.
    kept: int | None = None


def _torso() -> Blended:
    return [
        (egg((0, 0.008, 0.83), (0.135, 0.098, 0.105)), 0.05),
        (limb((0, 0, 0.88), (0, -0.002, 1.06), 0.108, 0.118, (1, 0.74, 1)), 0.05),
        (egg((0, -0.002, 1.13), (0.142, 0.1, 0.135)), 0.05),
        (limb((-0.13, 0.012, 1.222), (0.13, 0.012, 1.222), 0.045, 0.045), 0.05),
    ]


def _arm() -> Blended:
    swell = ELBOW + 0.3 * (WRIST - ELBOW)
    return [
        (limb(SHOULDER, ELBOW, 0.05, 0.033), 0.025),
        (limb(ELBOW, swell, 0.033, 0.037), 0.006),
        (limb(swell, WRIST, 0.037, 0.023), 0.006),
    ]


def _hand() -> Blended:
    shapes = []
    for across, splay, length in FINGERS:
        knuckle = WRIST + (0.098 - 0.25 * abs(across)) * ALONG + across * Y
        middle = knuckle + 0.5 * length * (ALONG + splay * Y - 0.08 * UPPER)
        tip = middle + 0.45 * length * (ALONG + splay * Y - 0.35 * UPPER)
        shapes.append((limb(WRIST + 0.02 * ALONG + 0.35 * across * Y, knuckle, 0.017, 0.012), 0.012))
        shapes += [(limb(knuckle, middle, 0.0105, 0.0098), 0.002), (limb(middle, tip, 0.0098, 0.0085), 0.002)]
    root = WRIST + 0.022 * ALONG - 0.014 * Y - 0.004 * UPPER
    middle = root + 0.026 * ALONG - 0.042 * Y - 0.014 * UPPER
    tip = middle + 0.034 * ALONG - 0.03 * Y - 0.01 * UPPER
    return [*shapes, (limb(root, middle, 0.017, 0.0125), 0.01), (limb(middle, tip, 0.0122, 0.01), 0.002)]


def _leg() -> Blended:
    calf = KNEE + 0.33 * (ANKLE - KNEE) + 0.008 * Y
    return [
        (limb(HIP, KNEE, 0.072, 0.046), 0.015),
        (limb(KNEE, calf, 0.046, 0.05), 0.008),
        (limb(calf, ANKLE, 0.05, 0.029), 0.008),
    ]


def _head() -> Blended:
    return [
        (limb((0, 0.018, 1.24), (0, 0.008, 1.38), 0.043, 0.038), 0.025),
        (egg((0, 0, 1.462), (0.103, 0.112, 0.112)), 0.015),
        (egg((0, -0.028, 1.402), (0.078, 0.078, 0.078)), 0.03),
        (limb((0, -0.104, 1.445), (0, -0.12, 1.42), 0.008, 0.0135), 0.012),
        *both_sides([(egg((0.105, 0.005, 1.44), (0.014, 0.018, 0.028)), 0.008)]),
    ]


def _hair() -> Blended:
    locks = [
        (-0.075, -0.07, 1.505),
        (-0.04, -0.094, 1.515),
        (0, -0.1, 1.522),
        (0.045, -0.088, 1.528),
        (0.082, -0.055, 1.51),
    ]
    return [
        (egg((0, 0.018, 1.487), (0.11, 0.114, 0.103)), 0.01),
        (egg((0, 0.058, 1.43), (0.083, 0.066, 0.07)), 0.03),
        *((limb((0.4 * x + 0.02, -0.035, 1.562), (x, y, z), 0.036, 0.013), 0.012) for x, y, z in locks),
    ]


def _boot() -> Blended:
    x = ANKLE[0]
    return [
        (limb(ANKLE, ANKLE + 0.42 * (KNEE - ANKLE), 0.04, 0.056), 0.01),
        (limb((x, 0.03, 0.035), (x + 0.008, -0.105, 0.024), 0.046, 0.045, (1, 1, 0.9)), 0.04),
    ]


def _between(low: float, high: float) -> Callable[[Array], Array]:
    return lambda points: np.maximum(low - points[:, 2], points[:, 2] - high)


def _shirt_cut(points: Array) -> Array:
    sleeve = (points * [0, 1, 1] + np.abs(points) * X - SHOULDER) @ ALONG - 0.15
    beside = np.abs(points[:, 0]) - 0.18
    return np.maximum(np.minimum(sleeve, beside), 0.885 - points[:, 2])


def parts() -> Iterator[Part]:
    torso, arms, legs = _torso(), both_sides(_arm()), both_sides(_leg())
    neckline = [(limb((0, 0.008, 1.275), (0, 0.008, 1.4), 0.045, 0.05), 0.01)]
    body = [*torso, *arms, *both_sides(_hand()), *legs, *_head(), *face.relief()]

    yield Part("Body", (0.72, 0.42, 0.28), *sculpt(body, 0.005, carved=face.openings(), finer=face.REGION), kept=24_000)
    yield Part("Hair", (0.1, 0.035, 0.015), *sculpt(_hair(), 0.005), symmetric=False)
    yield Part("Eyes", (0.9, 0.9, 0.88), *sculpt(face.eyeballs(), 0.003), kept=800)
    yield Part("Features", (0.035, 0.015, 0.01), *sculpt(face.pupils_and_brows(), 0.0016), kept=800)
    yield Part("Teeth", (0.9, 0.88, 0.8), *sculpt(face.teeth(), 0.0016), kept=500)
    yield Part("Tongue", (0.6, 0.12, 0.12), *sculpt(face.tongue(), 0.002), kept=200)
    yield Part("Shirt", (0.02, 0.33, 0.36), *sculpt([*torso, *arms[:2]], 0.006, 0.013, neckline, _shirt_cut))
    yield Part("Trousers", (0.42, 0.27, 0.1), *sculpt([*torso[:2], *legs], 0.006, 0.007, keep=_between(0.33, 0.91)))
    yield Part("Belt", (0.07, 0.03, 0.015), *sculpt(torso[:2], 0.005, 0.018, keep=_between(0.868, 0.905)))
    yield Part("Boots", (0.14, 0.055, 0.025), *sculpt(both_sides(_boot()), 0.006, keep=_between(0, 0.24)))
