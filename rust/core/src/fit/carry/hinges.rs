//! The knees and elbows that a fit keeps bent the way that they were.

use crate::Vec3;
use crate::geometry::math::direction;
use crate::kinematics::TwoBones;
use crate::rig::{Anatomy, Limb};

/// The least share of its limb that a hinge's bones make for a fit to correct its bend. Less bends wings and feet.
const LONG_BONES: f64 = 0.55;

/// The two parts at each limb's first hinge, their joints at rest, and the way that it points.
///
/// Only the rig's own bend or pole counts: a limb that was made straight is not bent by habit.
pub(super) fn of_limbs(anatomy: &Anatomy) -> Vec<([usize; 2], TwoBones, Vec3)> {
    let hinge = |limb: &Limb| {
        let bend = *limb.bends.first()?;
        let pair = [anatomy.part_of[limb.bones[bend - 1]]?, anatomy.part_of[limb.bones[bend]]?];
        let [upper, lower] = pair.map(|part| &anatomy.parts[part]);
        let rest = TwoBones([upper.head, lower.head, lower.end]);
        let pole = anatomy.hinges.iter().find(|hinge| hinge.bones[1] == lower.bone).and_then(|hinge| hinge.pole);
        let way = rest.bend().or(pole.map(|pole| direction(rest.offset(pole))))?;
        let proper = limb.bones[limb.proper.start..].iter().filter_map(|&bone| anatomy.part_of[bone]);
        let whole: f64 = proper.map(|part| anatomy.parts[part].length()).sum();
        let is_long = upper.length() + lower.length() > LONG_BONES * whole;
        (upper.next == Some(pair[1]) && is_long).then_some((pair, rest, way))
    };
    anatomy.limbs.iter().filter_map(hinge).collect()
}
