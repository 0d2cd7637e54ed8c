//! Which of a face's small bones claims each site of its skin.

use super::jaw::Bite;
use super::rig::{FaceBone, FaceRig};
use crate::Vec3;
use crate::geometry::math::least;
use crate::rig::Feature;
use crate::skin::Segment;
use crate::skin::bind::diffusion::Source;

/// All of these are in lengths of the jaw. How far a bone reaches: in a face that is drawn on the skin, and in another.
const REACHES: [f64; 2] = [0.3, 0.16];
/// How far an ear's reaches, and any bone into the mouth or behind a lid.
const NEAR: f64 = 0.12;
/// How much nearer a lid's bone seems, so that the whole lid closes and not only its edge.
const LID_NEARER: f64 = 0.6;
/// The least distance to a bone, so that skin which lies on one still blends with the next.
const NEAREST: f64 = 0.015;
/// A bone's pull, over the square of its distance.
const HEAT: f64 = 3.0;
/// A lid's bone that starts this near an eye's pivot turns about it.
const ON_PIVOT: f64 = 0.05;
/// How far before that pivot its lid lies, and above or below it.
const LID: [f64; 2] = [0.13, 0.07];

/// The small bones, in the head's frame.
pub struct Features {
    pub bones: Vec<(FaceBone, Segment)>,
    reach: f64,
    length: f64,
}

impl Features {
    pub fn of(rig: &FaceRig, bones: &[Segment], bite: &Bite, local: impl Fn(Vec3) -> Vec3) -> Self {
        use Feature::{Eye, LowerTeeth, Mechanism, Tongue, UpperTeeth};
        let length = bite.length();
        let moves_skin = |bone: &&FaceBone| {
            !rig.is_rigid
                && Some(bone.column) != rig.jaw
                && ![Eye, LowerTeeth, Mechanism, Tongue, UpperTeeth].contains(&bone.feature)
        };
        let placed = |&bone: &FaceBone| {
            let [head, tail] = [bones[bone.column as usize].head, bones[bone.column as usize].tail].map(&local);
            let is_on_pivot = rig.eyes.iter().any(|&(pivot, _)| (local(pivot) - head).norm() < ON_PIVOT * length);
            let lid = bone.is_upper.filter(|_| bone.feature == Feature::Lid && is_on_pivot);
            let lid =
                lid.map(|is_upper| head + Vec3::new(0.0, -LID[0], if is_upper { LID[1] } else { -LID[1] }) * length);
            (bone, Segment { head: lid.unwrap_or(head), tail: lid.unwrap_or(tail) })
        };
        let reach = REACHES[usize::from(!rig.is_drawn)] * length;
        Self { bones: rig.bones.iter().filter(moves_skin).map(placed).collect(), reach, length }
    }

    /// The bones are numbered in their own order, and one more stands for none. No lip claims the other's skin.
    pub fn source(&self, point: Vec3, is_outer: bool, is_lower: bool) -> Source {
        use Feature::{Chin, Ear, Jaw, LowerLip, Nose, UpperLip};
        let barred = if is_lower { &[UpperLip, Nose][..] } else { &[LowerLip, Chin, Jaw] };
        let near = self.bones.iter().zip(0..).filter(|((bone, _), _)| !barred.contains(&bone.feature)).filter_map(
            |((bone, line), index)| {
                let reach = if is_outer && bone.feature != Ear { self.reach } else { NEAR * self.length };
                Some((index, line.distance(point) * if bone.feature == Feature::Lid { LID_NEARER } else { 1.0 }))
                    .filter(|&(_, distance)| distance < reach)
            },
        );
        let none = (self.bones.len() as u32, if is_outer { self.reach } else { NEAR * self.length } / 2.0);
        let (bone, distance) = least(near, |&(_, distance)| distance).unwrap_or(none);
        Source { shares: vec![(bone, 1.0)], heat: HEAT / distance.max(NEAREST * self.length).powi(2) }
    }
}
