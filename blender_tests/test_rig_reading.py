"""The core's one reading of a rig, with its names and without."""

import json
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from mathutils import Matrix

from boneset.scene.armature import Bones, read_bones
from boneset.scene.links import read_links
from boneset.scene.old_skin import read_old_skin
from boneset.scene.rigify import add_metarig, generate_rig
from boneset_core import Rig
from rigs import corpus_rig, humanoid, ik_humanoid

BIPED = {"neck", "arm.L", "arm.R", "leg.L", "leg.R"}
QUADRUPED = {"neck", "tail", "front leg.L", "front leg.R", "hind leg.L", "hind leg.R"}


@dataclass
class Reading:
    bones: Bones
    anatomy: dict

    def names(self, bones):
        return [self.bones.names[bone] for bone in bones]

    def limb(self, name):
        return next(limb for limb in self.anatomy["limbs"] if limb["name"] == name)

    def limb_of(self, name):
        return next(limb for limb in self.anatomy["limbs"] if name in self.names(limb["girdle"] + limb["bones"]))

    def twin(self, name):
        return self.bones.names[self.anatomy["twins"][self.bones.index[name]]]

    def host(self, name):
        return self.bones.names[self.anatomy["hosts"][self.bones.index[name]]]

    @property
    def limb_names(self):
        return {limb["name"] for limb in self.anatomy["limbs"]}

    @property
    def hinges(self):
        return {self.bones.names[hinge["lower"]]: hinge["axis"] for hinge in self.anatomy["hinges"] if hinge["strict"]}

    def swing(self, name, end):
        """The way that the head of the bone `end` goes when that hinge bends."""
        heads = self.bones.heads[[self.bones.index[name], self.bones.index[end]]]
        way = np.cross(self.hinges[name], heads[1] - heads[0])
        return way / np.linalg.norm(way)


def readings(rig):
    """With its names, and with numbers in their place."""
    bones = read_bones(rig)
    arrays = (bones.parents, bones.heads, bones.tails, bones.z_axes, bones.deform)
    known = {"links": read_links(rig, bones), "skin": read_old_skin(rig, bones, (), Matrix())}
    numbers = [f"Bone.{number}" for number in range(len(bones.names))]
    return [Reading(bones, Rig(names, *arrays, **known)._anatomy()) for names in (bones.names, numbers)]


def check_sound(anatomy):
    twins, limbs = anatomy["twins"], anatomy["limbs"]
    assert all(twin is None or twins[twin] == bone for bone, twin in enumerate(twins))
    assert all(anatomy["hosts"][host] == host for host in anatomy["hosts"])
    assert len({limb["name"] for limb in limbs}) == len(limbs)
    assert [limb["kind"] == "NECK" for limb in limbs] == [True] + [False] * (len(limbs) - 1)
    # A body with no fork is a neck from one end and a tail from the other. Nothing else is in two limbs.
    apart = limbs[1:] if len(limbs) == 2 else limbs
    body = anatomy["trunk"] + [bone for limb in apart for bone in limb["girdle"] + limb["bones"]]
    assert len(set(body)) == len(body)
    for limb in limbs:
        assert limb["bones"]
        assert limb["side"] == (limb["name"].partition(".")[2] or None)
        assert limb["twin"] is None or {limb["side"], limbs[limb["twin"]]["side"]} == {"L", "R"}
    for hinge in anatomy["hinges"]:
        assert hinge["axis"] is None or np.linalg.norm(hinge["axis"]) == pytest.approx(1)


def test_the_game_humanoid():
    for reading in readings(humanoid()):
        check_sound(reading.anatomy)
        arm, leg = reading.limb("arm.L"), reading.limb("leg.R")
        assert reading.limb_names == BIPED
        assert reading.names(reading.anatomy["trunk"]) == ["Hips", "Spine", "Chest", "UpperChest"]
        assert reading.names([reading.anatomy["head"], *arm["girdle"]]) == ["Head", "LeftShoulder"]
        assert reading.names(arm["bones"]) == ["LeftUpperArm", "LeftLowerArm", "LeftHand"]
        assert reading.names([arm["extremity"], leg["extremity"]]) == ["LeftHand", "RightFoot"]
        assert [len(finger) for finger in arm["digits"]] == [3] * 5
        assert set(reading.hinges) == {"LeftLowerArm", "RightLowerArm", "LeftLowerLeg", "RightLowerLeg"}
        assert reading.swing("LeftLowerLeg", "LeftFoot")[1] > 0.9
        assert reading.swing("RightLowerArm", "RightHand")[1] < -0.9
        assert all(reading.twin(name) == "Right" + name[4:] for name in reading.bones.names if name.startswith("Left"))


def test_the_mirror_plane_goes_with_the_rig():
    rig = humanoid()
    rig.matrix_world = Matrix.Translation((3, 1, 0)) @ Matrix.Rotation(0.6, 4, "Z")
    for reading in readings(rig):
        point, normal = np.array(reading.anatomy["mirror"])
        heads = reading.bones.heads
        images = heads - 2 * np.outer((heads - point) @ normal, normal)
        assert np.abs(images - heads[reading.anatomy["twins"]]).max() < 0.01


def test_controls_go_with_what_they_drive():
    for reading in readings(ik_humanoid()):
        assert reading.limb_names == BIPED
        assert reading.host("LeftFootIK") == "LeftLowerLeg"
        assert reading.limb_of(reading.host("RightPole"))["name"] == "leg.R"


def test_rigify_generated():
    for reading in readings(generate_rig(add_metarig("basic_human"))):
        check_sound(reading.anatomy)
        assert reading.limb_names == BIPED
        assert set(reading.hinges) == {"DEF-shin.L", "DEF-shin.R", "DEF-forearm.L", "DEF-forearm.R"}
        assert reading.names(reading.limb("leg.L")["twists"]) == ["DEF-thigh.L.001", "DEF-shin.L.001"]
        assert reading.host("hand_ik.R") == "DEF-hand.R"


@pytest.mark.parametrize("metarig", ["basic_quadruped", "cat", "horse", "wolf"])
def test_rigifys_beasts(metarig):
    for reading in readings(add_metarig(metarig)):
        check_sound(reading.anatomy)
        assert reading.limb_names >= QUADRUPED
        assert [limb["kind"] for limb in reading.anatomy["limbs"]].count("LEG") == 4
        assert reading.limb_of("thigh.R")["name"] == "hind leg.R"


def test_a_birds_wings_are_neither_arms_nor_legs():
    for reading in readings(add_metarig("bird")):
        assert [reading.limb_of(name)["kind"] for name in ("Wing.001.L", "shin.L")] == ["WING", "LEG"]


def corpus_entries():
    folder = os.environ.get("BONESET_CORPUS")
    entries = json.loads((Path(folder) / "manifest.json").read_text()) if folder else []
    return [
        pytest.param(entry, id=Path(entry["file"]).stem) for entry in entries if entry["file"].startswith("rigged/")
    ]


@pytest.mark.corpus
@pytest.mark.parametrize("entry", corpus_entries())
def test_artists_rigs(corpus, entry):
    named, bare = readings(corpus_rig(corpus, Path(entry["file"]).name)[0])
    labels = json.loads((corpus / "limbs.json").read_text()).get(entry.get("limbs"), {})
    legs = [[limb["kind"] for limb in reading.anatomy["limbs"]].count("LEG") for reading in (named, bare)]
    assert legs[0] == legs[1]
    for reading in (named, bare):
        check_sound(reading.anatomy)
        for label, (first, second, *_) in labels.items():
            limb, is_biped = reading.limb_of(second), entry["body_plan"] == "biped"
            assert limb["kind"] == ("ARM" if is_biped and label.startswith("arm") else "LEG")
            assert reading.limb_of(first) is limb
            assert reading.twin(second) == labels[label[:-1] + {"L": "R", "R": "L"}[label[-1]]][1]
            assert limb["side"] == label[-1]
            assert second in reading.hinges or not is_biped
