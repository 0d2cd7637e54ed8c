"""A wrong value for an argument of a scripting function is a BonesetError, and changes nothing."""

import inspect

import numpy as np
import pytest

import boneset
from limbs import animate, skinned_arm
from rigs import whole_state

WRONG = (object(), "nonsense", -7.5, 10**400, np.nan, [None], [[1], [2]], np.ones((2, 2)), {1: 2})
LINE = {"first": "Upper.L", "last": "Hand.L"}
STROKE = [(0.5, 0, 0), (2, 0, 0.3), (3, 0, 1.5)]
# What a function needs besides the rig, the meshes, the line and the stroke.
OTHERS = {
    "animate_along": {"frames": (1, 4)},
    "animate_lines": {"lines": {1: STROKE, 3: STROKE[:2]}},
    "generate_skeleton": {"bind": False},
    "preserve_volume": {"map": "GROUP", "group": "Lower.L"},
    "set_limb_end": {"limb": "arm.L", "state": "FIXED"},
    "trajectory": {"frames": (1, 4), "space": "LOCAL"},
}
FUNCTIONS = [name for name in boneset.__all__ if name.islower() and not name.endswith("register")]


def right_arguments(name, folder):
    rig, arm = skinned_arm()
    animate(rig)
    boneset.show_ghosts(rig, [2])
    if name in {"pin", "unpin", "refit"}:
        rig = boneset.fit_rig(rig, arm, bind=False).rig
    known = {
        **dict.fromkeys(("rig", "rigs", "other_rig"), rig),
        **LINE,
        **{"meshes": arm, "stroke": STROKE, "lines": [(rig, *LINE.values())], "path": folder / "map.json"},
        **{"bone": "Hand.L", "other_bone": "Upper.L", "bones": ["Hand.L"], "point": (3, 0, 0)},
        **{"angles": (0, 1), "frame": 2, "to": [3]},
    }
    parameters = inspect.signature(getattr(boneset, name)).parameters
    needed = {key: known.get(key) for key, parameter in parameters.items() if parameter.default is parameter.empty}
    return needed | OTHERS.get(name, {})


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_wrong_value_is_refused_in_words(name, tmp_path, monkeypatch):
    # A string is a path.
    monkeypatch.chdir(tmp_path)
    function, right = getattr(boneset, name), right_arguments(name, tmp_path)
    # A switch takes whatever Python can call true or false.
    keys = [
        key
        for key, each in inspect.signature(function).parameters.items()
        if each.annotation not in (bool, bool | None)
    ]
    bare, refused, before = [], set(), whole_state()
    for key in keys:
        for wrong in WRONG:
            try:
                function(**right | {key: wrong})
            except boneset.BonesetError:
                refused.add(key)
                assert whole_state() == before, (key, wrong)
            except Exception as error:
                bare.append(f"{key}={wrong!r:.30}: {error!r:.90}")
            else:
                before = whole_state()
    assert not bare, "\n".join(bare)
    assert right.keys() & keys <= refused
