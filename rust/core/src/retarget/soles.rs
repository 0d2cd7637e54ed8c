//! The flesh of the feet, which reaches further than their bones do.

use super::legs::{Leg, Sole};
use super::runs::length;
use super::{Rest, Retarget};
use crate::Vec3;
use crate::geometry::math::{least, to_segment};
use crate::rig::Rig;

/// How far above its ankle, which may be on the ground, a foot reaches, in its own lengths. More takes in the shin.
const INSTEP: f64 = 0.3;

impl Retarget {
    /// Tells it the new character's surface at rest, so that toes that reach past their bones stay above the ground.
    pub fn with_surface(mut self, points: &[Vec3]) -> Self {
        let soles = self.soles_among(&self.new, points);
        self.legs.iter_mut().zip(soles).for_each(|(leg, sole)| leg.new_sole = sole);
        self
    }

    /// Tells it the surface that the old rest stood in, when that has no weights to go by.
    pub fn with_old_surface(mut self, points: &[Vec3]) -> Self {
        let soles = self.soles_among(&self.old, points);
        self.legs.iter_mut().zip(soles).for_each(|(leg, sole)| leg.old_sole = sole);
        self
    }

    /// Takes the old soles from the rig's own skin, if it has one. The old rest must be the rig's.
    pub fn with_old_skin(mut self, rig: &Rig) -> Self {
        let Some(skin) = rig.skin() else { return self };
        let (design, old, feet) = (&self.skeleton.design, &self.old, self.feet());
        let foot_of = |bone: usize| self.skeleton.lineage(bone).find_map(|b| feet.iter().position(|foot| foot.1 == b));
        let foot_of: Vec<Option<usize>> = (0..self.skeleton.bones.len()).map(foot_of).collect();
        for (foot, point) in skin.soles(&foot_of) {
            let (leg, bone) = feet[foot];
            let designed = rig.anatomy().frame.inverse_transform_point(&point.into()).coords;
            let scale = length(old, &self.legs[leg].bones) / length(design, &self.legs[leg].bones);
            let reach = old.frames[bone] * (design.frames[bone].inverse() * (designed - design.heads[bone]));
            self.legs[leg].old_sole.0.push((bone, old.heads[bone] + reach * scale));
        }
        self
    }

    /// The bones of the feet that channels alone place, each after the number of its leg.
    fn feet(&self) -> Vec<(usize, usize)> {
        let of_leg = |(index, leg): (usize, &Leg)| leg.foot_bones().iter().map(|&bone| (index, bone)).collect();
        let feet = self.legs.iter().enumerate().flat_map::<Vec<_>, _>(of_leg);
        feet.filter(|&(_, bone)| self.skeleton.is_free(bone)).collect()
    }

    /// Each leg's share of the points: those near its foot and hardly above its ankle.
    fn soles_among(&self, rest: &Rest, points: &[Vec3]) -> Vec<Sole> {
        let (feet, mut soles) = (self.feet(), vec![Sole::default(); self.legs.len()]);
        for &point in points {
            let distance = |&(_, bone): &(usize, usize)| to_segment(point, rest.heads[bone], rest.tails[bone]);
            let Some((leg, bone)) = least(feet.iter().copied(), distance) else { break };
            let foot = self.legs[leg].foot_bones();
            let (above, reach) = ((point - rest.heads[foot[0]]).dot(&self.skeleton.up), length(rest, foot));
            if above < INSTEP * reach && distance(&(leg, bone)) < reach {
                soles[leg].0.push((bone, point));
            }
        }
        soles
    }
}
