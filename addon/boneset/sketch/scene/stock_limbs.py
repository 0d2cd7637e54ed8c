"""The further templates that ship: an arm with fingers, a limb with a switch, an animal's leg and a wing."""

from .stock_chains import CHAINS, FRONT, LOCAL, STILL, UP, Part, Rule, Stock, Xyz, curling, deforming

HINGE = {"lock_ik_y": True, "lock_ik_z": True}
SHOULDER, ELBOW, WRIST, KNUCKLE = (0, 0, 0), (0.28, 0.02, 0), (0.53, 0, 0), (0.62, 0, 0)
# Each finger's knuckle and tip.
FINGERS = {
    "thumb": ((0.555, -0.022, -0.008), (0.635, -0.078, -0.02)),
    "index": ((0.618, -0.024, 0), (0.7, -0.032, 0)),
    "middle": (KNUCKLE, (0.71, 0, 0)),
    "ring": ((0.617, 0.021, 0), (0.7, 0.028, 0)),
    "pinky": ((0.61, 0.04, 0), (0.676, 0.054, 0)),
}


def _solved(names: list[str], end: Xyz, target: str, pole: str) -> tuple[list[Part], list[Rule]]:
    """Three bones from the shoulder to `end`, with their target and pole."""
    upper, lower, last = deforming(names, [SHOULDER, ELBOW, WRIST, end], FRONT)
    parts = [
        upper,
        lower._replace(pose=HINGE),
        last,
        Part(target, "CONTROL", None, WRIST, end, FRONT, 0.6),
        Part(pole, "CONTROL", None, (0.28, 0.35, 0), (0.28, 0.41, 0), UP, 0.5),
    ]
    solver = Rule(lower.name, "IK", target, {"chain_count": 2, "pole_subtarget": pole})
    return parts, [solver, Rule(last.name, "COPY_ROTATION", target, {})]


def _arm() -> Stock:
    names, fingers = ["upper_arm.%S", "forearm.%S", "hand.%S"], []
    parts, rules = _solved(names, KNUCKLE, "hand_ik.%S", "elbow_pole.%S")
    for finger, (knuckle, tip) in FINGERS.items():
        fingers.append([f"{finger}_{part}.%S" for part in ("a", "b", "c", "curl")])
        joints = [[a + (b - a) * share for a, b in zip(knuckle, tip, strict=True)] for share in (0, 0.44, 0.74, 1)]
        own, curls = curling(fingers[-1][:3], fingers[-1][3], [(x, y, z) for x, y, z in joints], "hand.%S")
        parts, rules = parts + own, rules + curls
    description = "An IK arm with five fingers that curl. Draw from the shoulder to the tip of the middle finger"
    return Stock("Arm", description, parts, rules, (names[0],), [*names, *fingers[2][:3]], True, fingers)


def _limb() -> Stock:
    """The deforming bones copy the FK controls, and then as much of the solved chain as the switch says."""
    stems, joints = ["limb%N_upper", "limb%N_lower", "limb%N_end"], [SHOULDER, ELBOW, WRIST, (0.68, 0, 0)]
    names, turned, solved = ([form.format(stem) for stem in stems] for form in ("{}.%S", "{}_fk.%S", "MCH-{}.%S"))
    target = "limb%N_ik.%S"
    mechanism, rules = _solved(solved, joints[-1], target, "limb%N_pole.%S")
    parts = [
        *deforming(names, joints, FRONT),
        *(part._replace(role="CONTROL", ring=0.3, pose=STILL) for part in deforming(turned, joints, FRONT)),
        *(part._replace(role="MECHANISM") if part.name in solved else part for part in mechanism),
    ]
    for name, control, result in zip(names, turned, solved, strict=True):
        rules += [Rule(name, "COPY_TRANSFORMS", control, {}), Rule(name, "COPY_TRANSFORMS", result, {}, target)]
    description = "An arm or a leg in IK and FK, switched by the property IK of its target. Draw from its root"
    return Stock("IK/FK", description, parts, rules, (names[0], turned[0], solved[0]))


def _paw() -> Stock:
    """The hock swings about the ball of the foot, which stays where it is."""
    hip, knee, hock, ball, tip = (0, 0, 0.8), (0, -0.09, 0.54), (0, 0.07, 0.3), (0, 0.04, 0.04), (0, -0.05, 0.02)
    thigh, shin = deforming(["thigh.%S", "shin.%S"], [hip, knee, hock], FRONT)
    parts = [
        thigh,
        shin._replace(pose=HINGE),
        *deforming(["cannon.%S"], [hock, ball], FRONT, "shin.%S"),
        *deforming(["paw.%S"], [ball, tip], UP, "cannon.%S"),
        Part("paw_ik.%S", "CONTROL", None, ball, (0, 0.16, 0.04), UP),
        Part("knee_pole.%S", "CONTROL", "paw_ik.%S", (0, -0.45, 0.54), (0, -0.52, 0.54), UP, 0.5),
        Part("hock_ik.%S", "CONTROL", "paw_ik.%S", ball, hock, FRONT, 0.25, STILL),
        Part("MCH-hock.%S", "MECHANISM", "hock_ik.%S", hock, ball, FRONT),
        Part("toe_ik.%S", "CONTROL", "paw_ik.%S", ball, tip, UP, 0.6, STILL),
    ]
    rules = [
        Rule("shin.%S", "IK", "MCH-hock.%S", {"chain_count": 2, "pole_subtarget": "knee_pole.%S"}),
        Rule("cannon.%S", "COPY_ROTATION", "MCH-hock.%S", {}),
        Rule("paw.%S", "COPY_ROTATION", "toe_ik.%S", {}),
    ]
    return Stock("Paw", "An animal's IK leg, with a hock. Draw from its top to the toes", parts, rules, ("thigh.%S",))


def _wing() -> Stock:
    """Turning the control about Z folds the three bones in a zigzag, and lays the feathers along them."""
    names, joints = [f"wing_{part}.%S" for part in "abc"], [(0, 0, 0), (0.25, 0.05, 0), (0.58, -0.03, 0), (1, 0.05, 0)]
    fold = {**STILL, "rotation_mode": "XYZ", "lock_rotation": (True, True, False)}
    parts = [
        *deforming(names, joints, UP),
        Part("wing_fold.%S", "CONTROL", None, (0, 0, 0), (0, 0.15, 0), UP, 0.8, fold),
    ]
    about_z = {**LOCAL, "use_x": False, "use_y": False, "mix_mode": "ADD"}
    rules = [
        Rule(name, "COPY_ROTATION", "wing_fold.%S", about_z | {"invert_z": name == names[1]})
        for name in (names[0], *names[1:] * 2)
    ]
    for part, name, (x, y, _), out in zip(
        "abc", (names[1], names[2], names[2]), (*joints[1:3], (0.79, 0.01, 0)), (0, 0.08, 0.16), strict=True
    ):
        parts.append(Part(f"feathers_{part}.%S", "DEFORM", name, (x, y + 0.01, 0), (x + out, y + 0.28, 0), UP))
        rules.append(Rule(parts[-1].name, "COPY_ROTATION", "wing_fold.%S", about_z | {"invert_z": part != "a"}))
    description = "A wing that one control folds. Draw from above, along its front edge to the tip"
    return Stock("Wing", description, parts, rules, (names[0], "wing_fold.%S"), names, True)


STOCK = CHAINS | {"arm": _arm(), "limb": _limb(), "paw": _paw(), "wing": _wing()}
