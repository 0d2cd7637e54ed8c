"""Figures made of capsules around known joints, and rigs to fit to them."""

from dataclasses import dataclass, field, replace

import figures
import numpy as np

import boneset_core as core

MIRROR = np.array([-1.0, 1.0, 1.0])


def turn(axis, degrees):
    return figures.turn(degrees, np.eye(3)["xyz".index(axis)])[:3, :3]


def tube(start, end, radii, around=12):
    """Rings of (distance along the axis, radius), from start toward end."""
    start, end = np.array(start, float), np.array(end, float)
    axis = (end - start) / np.linalg.norm(end - start)
    across = np.eye(3)[0 if abs(axis[0]) < 0.7 else 1]
    u = across - axis * (axis @ across)
    u /= np.linalg.norm(u)
    angles = 2 * np.pi * np.arange(around) / around
    ring = np.outer(np.cos(angles), u) + np.outer(np.sin(angles), np.cross(axis, u))
    return figures.grid(np.array([start + axis * along + ring * radius for along, radius in radii]), wraps=True)


def capsule(start, end, radius):
    length = np.linalg.norm(np.subtract(end, start))
    cap = [(-radius * np.cos(a), radius * np.sin(a)) for a in np.linspace(0, np.pi / 2, 4)]
    return tube(start, end, cap + [(length - along, r) for along, r in reversed(cap)])


def joined(parts):
    return figures.joined(*(figures.Shape(*part) for part in parts))[0]


@dataclass(frozen=True)
class Bone:
    parent: str | None
    head: tuple
    tail: tuple
    radius: float = 0.0  # none for a control


@dataclass
class Figure:
    bones: dict = field(default_factory=dict)

    def chain(self, names, parent, joints, radii):
        """Adds bones end to end; names that end in .L are mirrored too."""
        names, joints = names.split(), np.array(joints, float)
        radii = np.broadcast_to(radii, len(names))
        for side in (".L", ".R") if names[0].endswith(".L") else (".L",):
            above, flip = parent and parent.replace(".L", side), MIRROR if side == ".R" else 1
            for name, head, tail, radius in zip(names, joints, joints[1:], radii, strict=False):
                self.bones[name.replace(".L", side)] = Bone(above, head * flip, tail * flip, radius)
                above = name.replace(".L", side)
        return self

    def index(self, name):
        return list(self.bones).index(name)

    def without(self, *prefixes):
        return Figure({name: bone for name, bone in self.bones.items() if not name.startswith(prefixes)})

    def mapped(self, move, only=lambda name: True):
        def moved(name, bone):
            return replace(bone, head=move(bone.head), tail=move(bone.tail)) if only(name) else bone

        return Figure({name: moved(name, bone) for name, bone in self.bones.items()})

    def posed(self, name, matrix):
        def below(other):
            return other is not None and (other == name or below(self.bones[other].parent))

        pivot = self.bones[name].head
        return self.mapped(lambda point: pivot + matrix @ (point - pivot), below)

    def parts(self, offset=(0, 0, 0)):
        fleshed = [(index, bone) for index, bone in enumerate(self.bones.values()) if bone.radius]
        return {index: capsule(bone.head + offset, bone.tail + offset, bone.radius) for index, bone in fleshed}

    def mesh(self, *more, offset=(0, 0, 0)):
        return joined([*self.parts(offset).values(), *more])

    def body(self, *more):
        return core.Body(*self.mesh(*more))

    def skin(self, offset=(0, 0, 0)):
        owners = np.concatenate([np.full(len(points), bone) for bone, (points, _) in self.parts().items()])
        return core.Skin(*self.mesh(offset=offset), np.arange(len(owners)), owners, np.ones(len(owners)))

    def arrays(self):
        bones = self.bones.values()
        heads, tails = np.array([b.head for b in bones]), np.array([b.tail for b in bones])
        along = (tails - heads) / np.linalg.norm(tails - heads, axis=1, keepdims=True)
        wanted = np.where(np.abs(along[:, 1:2]) > 0.7, [0.0, 0.0, 1.0], [0.0, -1.0, 0.0])
        z_axes = wanted - along * (along * wanted).sum(axis=1, keepdims=True)
        return {
            "names": list(self.bones),
            "parents": [self.index(b.parent) if b.parent else -1 for b in bones],
            "heads": heads,
            "tails": tails,
            "z_axes": z_axes / np.linalg.norm(z_axes, axis=1, keepdims=True),
            "deform": [b.radius > 0 for b in bones],
        }

    def rig(self, **changes):
        return core.Rig(**(self.arrays() | changes))

    def misses(self, fit, target, names):
        """How far each named head is from the target's, as a share of the target's height."""
        height = np.ptp(target.mesh()[0], axis=0).max()
        return np.array([np.linalg.norm(fit.heads[self.index(n)] - target.bones[n].head) / height for n in names])


LIMBS = [f"{name}.{side}" for name in ("arm", "forearm", "hand", "thigh", "shin", "foot") for side in "LR"]
FINGERS = ("thumb", "index", "middle", "ring", "little")


def human(leg=1.0, arm=1.0, skull=1.0, fingers=False):
    hip = 0.1 + 0.85 * leg
    neck, wrist = hip + 0.55, 0.19 + 0.54 * arm
    top = neck - 0.06
    spine = [(0, 0, hip), (0, 0, hip + 0.25), (0, 0, neck - 0.08), (0, 0, neck + 0.08), (0, 0, neck + 0.25 * skull)]
    figure = Figure().chain("hips chest neck head", None, spine, [0.13, 0.12, 0.045, 0.09 * skull])
    joints = [(0.03, 0, top), (0.19, 0, top), (0.19 + 0.28 * arm, 0.02, top), (wrist, 0, top)]
    joints.append((wrist + (0.08 if fingers else 0.18), 0, top))
    figure.chain("collar.L arm.L forearm.L hand.L", "chest", joints, [0.05, 0.045, 0.035, 0.03])
    joints = [(0.1, 0, hip), (0.12, -0.03, (hip + 0.1) / 2), (0.13, 0, 0.1), (0.13, -0.1, 0.035), (0.13, -0.18, 0.035)]
    figure.chain("thigh.L shin.L foot.L toe.L", "hips", joints, [0.07, 0.05, 0.035, 0.03])
    for order, name in enumerate(FINGERS if fingers else ()):
        start = np.array([wrist + (0.02 if order == 0 else 0.08), 0.012 * (order - 2), top])
        way = turn("z", (-65, -24, -2, 20, 44)[order]) @ [0.06 - 0.003 * abs(order - 2), 0, 0]
        figure.chain(f"{name}1.L {name}2.L", "hand.L", [start, start + way, start + 2 * way], 0.008)
    return figure


def dog(leg=1.0, back=1.0):
    z, rear = 0.08 + 0.5 * leg, 0.7 * back
    spine = [(0, rear, z), (0, rear / 2, z), (0, 0, z), (0, -0.2, z + 0.2), (0, -0.42, z + 0.17)]
    figure = Figure().chain("hips chest neck head", None, spine, [0.13, 0.14, 0.07, 0.07])
    figure.chain("tail1 tail2", "hips", [(0, rear, z), (0, rear + 0.3, z + 0.1), (0, rear + 0.55, z + 0.1)], 0.025)
    for names, parent, y, bend in (("arm forearm hand", "chest", 0, 0.05), ("thigh shin foot", "hips", rear, -0.07)):
        joints = [(0.1, y, z - 0.04), (0.11, y + bend, z / 2), (0.11, y, 0.07), (0.11, y - 0.09, 0.03)]
        figure.chain(" ".join(f"{name}.L" for name in names.split()), parent, joints, [0.05, 0.035, 0.03])
    return figure


def spider():
    figure = Figure().chain("body head", None, [(0, 0.5, 0.3), (0, 0, 0.3), (0, -0.3, 0.3)], [0.14, 0.09])
    for order, angle in enumerate((-55, -20, 20, 55)):
        way, start = turn("z", angle) @ [1, 0, 0], np.array([0.05, 0.07 * order - 0.1, 0.3])
        joints = [start, start + 0.4 * way + [0, 0, 0.25], start + 0.9 * way - [0, 0, 0.3]]
        figure.chain(f"upper{order}.L lower{order}.L", "body", joints, 0.025)
    return figure


def octopus(arms=8, curl=0.0):
    figure = Figure().chain("mantle", None, [(0, 0, 0.3), (0, 0, 0.6)], 0.14)
    for order in range(arms):
        around = turn("z", 360 * order / arms + 10)
        steps = [turn("y", 15 + curl * step * (order % 3 - 1)) @ [0.2, 0, 0] for step in range(4)]
        joints = np.cumsum([(0.05, 0, 0.25), *steps], axis=0) @ around.T
        figure.chain(" ".join(f"arm{order}.{step}" for step in range(4)), "mantle", joints, [0.035, 0.03, 0.025, 0.02])
    return figure
