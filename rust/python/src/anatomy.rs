//! The reading of a rig, as dictionaries. It serves the add-on, and is no part of the core's public interface.

use boneset_core::Vec3;
use boneset_core::rig::{Digit, Face, Hand, Hinge, Joint, Limb, LimbKind, Rig};
use pyo3::prelude::*;

#[derive(IntoPyObject)]
pub struct AnatomyFacts {
    twins: Vec<Option<usize>>,
    hosts: Vec<usize>,
    mirror: [[f64; 3]; 2],
    up: [f64; 3],
    front: [f64; 3],
    trunk: Vec<usize>,
    head: Option<usize>,
    limbs: Vec<LimbFacts>,
    hinges: Vec<HingeFacts>,
    hands: Vec<HandFacts>,
    face: Option<FaceFacts>,
}

#[derive(IntoPyObject)]
struct HandFacts {
    bone: usize,
    thumb: Vec<usize>,
    fingers: Vec<Vec<usize>>,
}

/// A bone, and whether its tail is meant.
type End = (usize, bool);

#[derive(IntoPyObject)]
struct FaceFacts {
    bones: Vec<usize>,
    eyes: Option<[usize; 2]>,
    corners: [Option<End>; 2],
    chin: Option<End>,
    jaw: Option<usize>,
}

#[derive(IntoPyObject)]
struct LimbFacts {
    name: String,
    kind: &'static str,
    side: Option<&'static str>,
    twin: Option<usize>,
    girdle: Vec<usize>,
    bones: Vec<usize>,
    extremity: Option<usize>,
    digits: Vec<Vec<usize>>,
    twists: Vec<usize>,
}

#[derive(IntoPyObject)]
struct HingeFacts {
    upper: usize,
    lower: usize,
    axis: Option<[f64; 3]>,
    strict: bool,
}

fn limb_facts(limb: &Limb) -> LimbFacts {
    LimbFacts {
        name: limb.name.clone(),
        kind: match limb.kind {
            LimbKind::Neck => "NECK",
            LimbKind::Tail => "TAIL",
            LimbKind::Ear => "EAR",
            LimbKind::Leg => "LEG",
            LimbKind::Arm => "ARM",
            LimbKind::Wing => "WING",
        },
        side: limb.is_left.map(|left| if left { "L" } else { "R" }),
        twin: limb.twin,
        girdle: limb.bones[..limb.proper.start].to_vec(),
        bones: limb.bones[limb.proper.clone()].to_vec(),
        extremity: limb.bones.get(limb.extremity).copied(),
        digits: limb.digits.clone(),
        twists: limb.twists.clone(),
    }
}

pub fn anatomy_facts(rig: &Rig) -> AnatomyFacts {
    let anatomy = rig.anatomy();
    let in_world = |way: Vec3| (anatomy.frame.isometry.rotation * way).into();
    let hinge_facts = |hinge: &Hinge| HingeFacts {
        upper: hinge.bones[0],
        lower: hinge.bones[1],
        axis: hinge.axis().or(hinge.slight_axis()).map(in_world),
        strict: hinge.is_strict,
    };
    let bones = |digit: &Digit| digit.phalanges.iter().map(|&(part, _)| anatomy.parts[part].bone).collect();
    let hand_facts = |hand: &Hand| HandFacts {
        bone: anatomy.parts[hand.part].bone,
        thumb: hand.thumb.as_ref().map_or_else(Vec::new, bones),
        fingers: hand.fingers.iter().map(bones).collect(),
    };
    let end = |joint: Option<Joint>| joint.map(|joint| (joint.bone, joint.is_tail));
    let face_facts = |face: &Face| FaceFacts {
        bones: face.features.iter().map(|&(bone, _)| bone).collect(),
        eyes: face.eyes,
        corners: [1.0, -1.0].map(|side| end(face.corner(side))),
        chin: end(face.chin()),
        jaw: face.jaw,
    };
    AnatomyFacts {
        twins: anatomy.twins.clone(),
        hosts: anatomy.hosts(rig).into_iter().map(|part| anatomy.parts[part].bone).collect(),
        mirror: [anatomy.frame.isometry.translation.into(), in_world(Vec3::x())],
        up: in_world(Vec3::z()),
        front: in_world(Vec3::y() * anatomy.graph.facing()),
        trunk: anatomy.trunk(),
        head: anatomy.graph.skull.map(|part| anatomy.parts[part].bone),
        limbs: anatomy.limbs.iter().map(limb_facts).collect(),
        hinges: anatomy.hinges.iter().map(hinge_facts).collect(),
        hands: anatomy.hands.iter().map(hand_facts).collect(),
        face: anatomy.face.as_ref().map(face_facts),
    }
}
