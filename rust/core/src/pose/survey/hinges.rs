//! How far each knee and elbow bends, and about what: the anatomy's reading, and what the controls add to it.

use super::body::Body;
use super::controls::Controls;
use crate::Vec3;
use crate::geometry::math::{across, angle_about, direction};
use crate::geometry::turns::{axes_of, head_of};
use crate::kinematics::Armature;
use crate::pose::map::{MapHinge, rounded};
use crate::rig::{Hinge, LimbKind};

/// How far a hinge folds, in degrees.
const MOST_BEND: f64 = 160.0;
/// The bend that is always left, in degrees, so that an IK solver knows which way to go.
const LEAST_BEND: f64 = 0.5;
/// A beast's leg that rests straighter than this many degrees does not show which way it bends.
const BEASTS_BEND: f64 = 10.0;
/// How far a thigh and an upper arm twist, in degrees. More follows more strokes, and wrings the skin.
const SWIVELS: [f64; 2] = [65.0, 100.0];

/// The hinge, if any, at the head of the joint.
pub(super) fn hinge(armature: &Armature, body: &Body, controls: &Controls, joint: usize) -> Option<MapHinge> {
    let (anatomy, lower) = (body.anatomy, &body.joints[joint]);
    let upper = lower.parent.map(|upper| &body.joints[upper]).filter(|upper| upper.next == Some(joint))?;
    // The anatomy knows only the IK chains that reach for bones, and not which of them place the body.
    let handle = controls.handles.iter().find(|handle| handle.joints.len() == 2 && handle.joints[1] == joint);
    let chain = handle.map(|handle| &armature.chains[handle.chain]);
    if handle.is_none() && !anatomy.hinges.iter().any(|hinge| hinge.bones[1] == lower.bone && hinge.is_strict) {
        return None;
    }
    let kind = anatomy.limb_of(lower.bone).filter(|_| lower.limb.is_some()).map(|limb| limb.kind);
    let hinge = Hinge {
        bones: [upper.bone, lower.bone],
        joints: [upper.head, lower.head, lower.end],
        is_strict: true,
        is_solved: handle.is_some(),
        pole: handle.and_then(|handle| Some(head_of(&armature.rests[handle.pole?]))),
        habit: kind.and_then(|kind| kind.habit(&anatomy.graph)).map(|way| axes_of(&body.frame) * way),
    };
    let ([above, below], is_leg) = (hinge.ways(), kind == Some(LimbKind::Leg));

    let solved = chain.and_then(|chain| chain.bones.last()).map(|&bone| (bone, armature.bones[bone].ik_freedom));
    let turned = controls.fk[joint].map(|bone| (bone, armature.bones[bone].freedom));
    let built = solved.into_iter().chain(turned).find_map(|(bone, freedom)| {
        let free: Vec<usize> = freedom.free_axes().filter(|&axis| axis != 1).collect();
        let &[axis] = &free[..] else { return None };
        let sign = freedom.limits[axis].map(|[least, most]| least + most).filter(|middle| middle.abs() > 0.5);
        Some((direction(axes_of(&armature.rests[bone]) * Vec3::ith(axis, 1.0)), sign))
    });
    let (axis, is_one_way) = match (built, hinge.axis()) {
        (Some((axis, Some(sign))), _) => (axis * sign.signum(), true),
        (Some((axis, None)), Some(way)) => (axis * axis.dot(&way).signum(), true),
        (Some((axis, None)), None) => (axis, false),
        (None, Some(way)) => (way, true),
        (None, None) if is_leg => {
            let side = across(direction(axes_of(&body.frame) * Vec3::x()), above).try_normalize(0.5)?;
            let bend = angle_about(side, above, below).to_degrees();
            if bend.abs() > BEASTS_BEND { (side * bend.signum(), true) } else { (side, false) }
        }
        (None, None) => (hinge.slight_axis()?, true),
    };
    let at_rest = angle_about(axis, above, below).to_degrees();
    Some(MapHinge {
        axis: rounded(axis),
        least: if is_one_way { LEAST_BEND.min((at_rest * 10.0).floor() / 10.0) + 0.0 } else { -MOST_BEND },
        most: MOST_BEND.max(at_rest.ceil()),
        swivel: SWIVELS[usize::from(!is_leg)],
    })
}
