//! Which joints are knees and elbows, and which way each bends.

use super::body::{Body, Kind};
use super::controls::Controls;
use crate::Vec3;
use crate::geometry::math::{across, angle_about, direction};
use crate::geometry::turns::{axes_of, head_of};
use crate::kinematics::Armature;
use crate::pose::map::{MapHinge, rounded};
use crate::rig::is_lower_limb;

/// How far a hinge folds, in degrees.
const MOST_BEND: f64 = 160.0;
/// The bend that is always left, in degrees, so that an IK solver knows which way to go.
const LEAST_BEND: f64 = 0.5;
/// A bend at rest of this many degrees shows the hinge's plane. A slighter one may be the modeller's accident.
const PLAIN_BEND: f64 = 15.0;
/// A beast's legs rest in a zigzag that animators push through straight, unless it is bent by this many degrees.
const BEASTS_BEND: f64 = 40.0;
/// A bend of this many degrees at least shows which way it goes.
const SLIGHT_BEND: f64 = 4.0;
/// How far a thigh and an upper arm twist, in degrees. More follows more strokes, and wrings the skin.
const SWIVELS: [f64; 2] = [65.0, 100.0];
/// A limb of more joints is a tentacle.
const MOST_JOINTS: usize = 7;

/// The hinge, if any, at the head of each joint.
pub(super) fn of(armature: &Armature, body: &Body, controls: &Controls) -> Vec<Option<MapHinge>> {
    let mut lowers: Vec<usize> = Vec::new();
    let is_named = |joint: usize| is_lower_limb(armature.name(body.joints[joint].bone));
    for limb in body.limbs.iter().filter(|limb| matches!(limb.kind, Kind::Leg | Kind::Arm)) {
        let length = |place: usize| limb.joints.get(place).map_or(0.0, |&joint| body.span(joint).norm());
        let whole: f64 = (0..limb.joints.len()).map(length).sum();
        let is_named_otherwise = body.upright && limb.joints.iter().any(|&joint| is_named(joint));
        if !is_named_otherwise && (2..=MOST_JOINTS).contains(&limb.joints.len()) && length(0) + length(1) > 0.45 * whole
        {
            lowers.push(limb.joints[1]);
            let is_hock = !body.upright && limb.joints.len() > 3 && length(2) > 0.5 * length(1);
            lowers.extend(limb.joints.get(2).filter(|_| is_hock));
        }
    }
    lowers.extend(controls.handles.iter().filter(|handle| handle.joints.len() == 2).map(|handle| handle.joints[1]));
    lowers.extend(
        (0..body.joints.len())
            .filter(|&joint| is_named(joint) && body.joints[joint].parent.is_some_and(|parent| !is_named(parent))),
    );
    (0..body.joints.len())
        .map(|joint| lowers.contains(&joint).then(|| hinge(armature, body, controls, joint))?)
        .collect()
}

fn hinge(armature: &Armature, body: &Body, controls: &Controls, joint: usize) -> Option<MapHinge> {
    let lower = &body.joints[joint];
    let upper = lower.parent.filter(|&upper| body.joints[upper].next == Some(joint))?;
    let (above, below) = (direction(body.span(upper)), direction(body.span(joint)));
    // A joint that rests folded right back is in no one plane.
    let (bend, plane) = (above.angle(&below).to_degrees(), above.cross(&below).try_normalize(1e-9));
    let kind = lower.limb.map_or(Kind::Other, |limb| body.limbs[limb].kind);
    let handle = controls.handles.iter().find(|handle| handle.joints.len() == 2 && handle.joints[1] == joint);
    let chain = handle.map(|handle| &armature.chains[handle.chain]);
    let toward = |point: Vec3| direction(point).cross(&above).try_normalize(0.2);
    let by_pole = handle.and_then(|handle| toward(across(head_of(&armature.rests[handle.pole?]) - lower.head, above)));
    let by_habit = match kind {
        Kind::Leg if body.upright => toward(body.forward),
        Kind::Arm => toward(-body.forward),
        _ => None,
    };

    let is_habitual = by_habit.zip(plane).is_some_and(|(axis, plane)| axis.dot(&plane) > 0.7);
    // IK keeps a chain in the plane that it rests in, however slight the bend.
    let is_shown = bend > PLAIN_BEND || (chain.is_some() && bend > 0.1) || (bend > SLIGHT_BEND && is_habitual);
    let way = plane.filter(|_| is_shown).or(by_pole).or(by_habit);

    let solved = chain.and_then(|chain| chain.bones.last()).map(|&bone| (bone, armature.bones[bone].ik_freedom));
    let turned = controls.fk[joint].map(|bone| (bone, armature.bones[bone].freedom));
    let built = solved.into_iter().chain(turned).find_map(|(bone, freedom)| {
        let free: Vec<usize> = freedom.free_axes().filter(|&axis| axis != 1).collect();
        let &[axis] = &free[..] else { return None };
        let sign = freedom.limits[axis].map(|[least, most]| least + most).filter(|middle| middle.abs() > 0.5);
        Some((direction(axes_of(&armature.rests[bone]) * Vec3::ith(axis, 1.0)), sign))
    });
    let (axis, is_one_way) = match (built, way) {
        (Some((axis, Some(sign))), _) => (axis * sign.signum(), true),
        (Some((axis, None)), Some(way)) => (axis * axis.dot(&way).signum(), true),
        (Some((axis, None)), None) => (axis, false),
        (None, Some(way)) => (way, kind != Kind::Leg || body.upright || chain.is_some() || bend > BEASTS_BEND),
        (None, None) if kind == Kind::Leg => (across(body.sideways, above).try_normalize(0.5)?, false),
        (None, None) => (plane.filter(|_| bend > SLIGHT_BEND)?, true),
    };
    let at_rest = angle_about(axis, above, below).to_degrees();
    Some(MapHinge {
        axis: rounded(axis),
        least: if is_one_way { LEAST_BEND.min((at_rest * 10.0).floor() / 10.0) + 0.0 } else { -MOST_BEND },
        most: MOST_BEND.max(at_rest.ceil()),
        swivel: SWIVELS[usize::from(kind != Kind::Leg)],
    })
}
