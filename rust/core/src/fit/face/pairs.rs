//! Pairing the landmarks of a rig's face with those of a mesh's.

use crate::Vec3;
use crate::face::{Eye, Head, Landmarks};
use crate::geometry::Polyline;
use crate::geometry::math::{direction, least, mean, mirrored};
use crate::rig::{Anatomy, Face, Feature, Joint};

/// How far a lip's bones lie from its edge in the middle, in half widths of the mouth.
const LIP_HEIGHT: f64 = 0.2;
/// The power of its share of the way at which a joint lies along a lip. Under one, Rigify's mouth opens round.
const ROUNDING: f64 = 0.7;
/// How far under the skin the joints lie of a face that is not drawn on it, in radii of the skull.
const UNDER_SKIN: f64 = 0.1;
/// A jaw that starts this near its hinge, as a share of its length, starts at it.
const AT_HINGE: f64 = 0.35;
/// How far from where it is expected an ear is sought, likewise.
const EAR_SEARCH: f64 = 0.6;
/// Below this height in the head, what stands out is a shoulder.
const LOWEST_EAR: f64 = -0.9;

/// A point of the rig in its face's axes, and its place in the head's frame.
pub type Pair = (Vec3, Vec3);

fn sided(point: Vec3, side: f64) -> Vec3 {
    if side > 0.0 { point } else { mirrored(point) }
}

pub fn pairs(anatomy: &Anatomy, face: &Face, head: &Head, found: &Landmarks) -> Vec<Pair> {
    let inset = if face.is_drawn { 0.0 } else { UNDER_SKIN };
    let on_skin = |joint: Option<Joint>, place: Option<Vec3>| {
        joint.zip(place).map(|(joint, place)| (face.local(joint.rest), place - direction(place) * inset))
    };
    let mut pairs = Vec::from_iter(
        [on_skin(face.nose(), found.nose), on_skin(face.chin(), Some(found.chin))].into_iter().flatten(),
    );
    // A drawn face may have a bone from the jaw's pivot, which is not on the skin as its others are.
    let pivot = face.jaw.map(|jaw| face.local(anatomy.bones[jaw].head)).zip(face.hinge(1.0).zip(face.chin()));
    let pivot = pivot.filter(|(pivot, (hinge, chin))| {
        (pivot - face.local(hinge.rest)).yz().norm() < AT_HINGE * (hinge.rest - chin.rest).yz().norm()
    });
    pairs.extend(pivot.map(|(pivot, _)| (pivot, Vec3::new(0.0, found.hinge.y, found.hinge.z))));
    for (index, side) in [1.0, -1.0].into_iter().enumerate() {
        let is_own = |joint: &Joint| face.local(joint.rest).x * side > 0.0;
        if let Some((bone, eye)) = face.eyes.zip(found.eyes.as_ref()).map(|(bones, eyes)| (bones[index], &eyes[index]))
            // A drawn face knows better than a guess where its eyes are.
            && (eye.is_plain || head.muzzle.is_none() || !face.is_drawn)
        {
            let [pivot, tail] = [anatomy.bones[bone].head, anatomy.bones[bone].tail].map(|end| face.local(end));
            pairs.push((pivot, eye.pivot));
            if face.is_drawn && head.muzzle.is_none() {
                pairs.push((tail, eye.pivot + direction(tail - pivot) * eye.radius));
                pairs.extend(lids(
                    &Vec::from_iter(face.joints(&[Feature::Lid]).filter(is_own).map(|joint| face.local(joint.rest))),
                    eye,
                ));
            }
            let above = |joint: &Joint| (face.local(joint.rest).x - pivot.x).abs() / 2.0 - face.local(joint.rest).z;
            let brow = least(face.joints(&[Feature::Brow]).filter(is_own), above);
            let across = brow.map_or(1.0, |brow| face.local(brow.rest).x / pivot.x);
            pairs.extend(on_skin(brow, found.brow.map(|at| sided(Vec3::new(at.x * across, at.y, at.z), side))));
        }
        let hinge = face.hinge(side).map(|hinge| face.local(hinge.rest));
        pairs.extend(
            hinge.map(|at| (at, sided(found.hinge, side).component_mul(&Vec3::new(face.is_drawn.into(), 1.0, 1.0)))),
        );
        pairs.extend(lips(face, head, found, side).into_iter().map(|(at, place)| (at, place + Vec3::y() * inset)));
    }
    pairs
}

/// Each joint goes as far along the lid as it lies from corner to corner.
fn lids(joints: &[Vec3], eye: &Eye) -> Vec<Pair> {
    let corners = least(joints, |at| at.x.abs()).zip(least(joints, |at| -at.x.abs()));
    let Some((inner, outer)) = corners.filter(|(inner, outer)| inner.x != outer.x) else { return Vec::new() };
    let pair = |&joint: &Vec3| {
        let share = (joint.x - inner.x) / (outer.x - inner.x);
        (joint, along(if joint.z > inner.lerp(outer, share).z { &eye.upper } else { &eye.lower }, share))
    };
    joints.iter().map(pair).collect()
}

fn along(points: &[Vec3], share: f64) -> Vec3 {
    Polyline::measured(points.to_vec()).at_share(share.clamp(0.0, 1.0))
}

fn lips(face: &Face, head: &Head, found: &Landmarks, side: f64) -> Vec<Pair> {
    let (mouth, corner) = (&found.mouth, face.corner(side).map(|corner| face.local(corner.rest)));
    let mut pairs = Vec::from_iter(corner.map(|corner| (corner, sided(mouth.corner(), side))));
    for (lip, edge, way) in [(Feature::UpperLip, &mouth.upper, 1.0), (Feature::LowerLip, &mouth.lower, -1.0)] {
        let Some(middle) = face.lip(lip).map(|middle| face.local(middle.rest)) else { continue };
        let lip = [lip];
        let joints = face.joints(&lip).map(|joint| face.local(joint.rest));
        for joint in joints.filter(|&at| Some(at) != corner && (at == middle || face.is_drawn && at.x * side > 0.0)) {
            let share = corner.map_or(0.0, |corner| (joint - middle).norm() / (corner - middle).norm());
            let rise = Vec3::z() * way * LIP_HEIGHT * mouth.corner().x * (1.0 - share * share).max(0.0);
            let near = sided(along(edge, share.powf(ROUNDING)), side) + rise;
            let seen = head.front(near.x + 1e-4, near.z).filter(|skin| (skin - near).norm() < 2.0 * UNDER_SKIN);
            pairs.push((joint, seen.map_or(near, |skin| Vec3::new(near.x, skin.y, near.z))));
        }
    }
    pairs
}

/// The outermost joint of each ear goes to the skin that stands out most near where `place` expects it.
pub fn ears(face: &Face, head: &Head, place: impl Fn(Vec3) -> Vec3) -> Vec<Pair> {
    let ear = |side: f64| {
        let outward = if head.muzzle.is_some() { Vec3::new(0.5 * side, 0.0, 1.0) } else { Vec3::x() * side };
        let tip = face.local(face.furthest(&[Feature::Ear], outward)?.rest);
        // A beast's may be anywhere on top of its skull.
        let (expected, reach) = if head.muzzle.is_some() {
            (outward * 1.3 + Vec3::y() * 0.6, 3.3 * EAR_SEARCH)
        } else {
            (place(tip), EAR_SEARCH)
        };
        let is_near = |at: &&Vec3| (*at - expected).norm() < reach && at.x * side > 0.0 && at.z > LOWEST_EAR;
        let near = || head.parts[head.skin].points.iter().filter(is_near);
        let most = near().map(|at| at.dot(&outward)).reduce(f64::max)?;
        let found = mean(near().copied().filter(|at| at.dot(&outward) > most - UNDER_SKIN / 4.0))?;
        // A chain starts where its ear leaves the skull.
        let own = face.joints(&[Feature::Ear]).map(|joint| face.local(joint.rest)).filter(|at| at.x * side > 0.0);
        let root = least(own, |at| at.dot(&outward)).filter(|_| !face.is_drawn);
        Some(
            [(tip, found)]
                .into_iter()
                .chain(root.map(|root| (root, found.cap_magnitude((found.norm() * 0.7).min(1.1))))),
        )
    };
    [1.0, -1.0].into_iter().filter_map(ear).flatten().collect()
}
