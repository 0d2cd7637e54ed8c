//! The bone that holds a thing which has none of its own.

use super::body::Bones;
use crate::Vec3;
use crate::geometry::math::{along_segment, least, mean};
use crate::rig::Role;

/// Within this many reaches of a bone, a thing is sunk in its flesh, and lying deeper says no more.
const SUNK: f64 = 0.6;
/// Up to this many reaches out it touches.
pub(super) const TOUCHING: f64 = 1.25;
/// Hair grows from beyond this share of the skull's bone. A collar reaches the rest.
const SCALP: f64 = 0.15;
/// How much less likely than the trunk a hand, and any other bone, is to hold what touches both.
const ODDS: (f64, f64) = (1.8, 4.0);
/// A hand holds what passes within this many of its lengths, however thin it is.
const GRIP: f64 = 0.45;

/// Bones, each with how far its flesh reaches.
#[derive(Clone, Copy)]
pub(crate) struct Holders<'a> {
    pub bones: Bones<'a>,
    pub reaches: &'a [f64],
}

impl Holders<'_> {
    /// How many of the bone's reaches the point is from it.
    pub fn out(&self, bone: usize, point: Vec3) -> f64 {
        let line = &self.bones.lines[bone];
        match self.bones.role(bone) {
            Some(Role::Skull) if along_segment(point, line.head, line.tail) < SCALP => f64::INFINITY,
            Some(Role::Hand) => line.distance(point) / self.reaches[bone].max(GRIP * (line.tail - line.head).norm()),
            _ => line.distance(point) / self.reaches[bone],
        }
    }

    pub fn least_out(&self, bone: usize, points: &[Vec3]) -> f64 {
        points.iter().map(|&point| self.out(bone, point)).fold(f64::INFINITY, f64::min)
    }

    pub fn with_role(&self, role: Role) -> impl Iterator<Item = usize> + Clone {
        (0..self.reaches.len()).filter(move |&bone| self.bones.role(bone) == Some(role))
    }

    /// The bone that an artist would hang these points from, and how many reaches out they are.
    pub fn holder(&self, points: &[Vec3]) -> (usize, f64) {
        let outs = Vec::from_iter((0..self.reaches.len()).map(|bone| self.least_out(bone, points)));
        let stoutest = self.reaches.iter().copied().fold(0.0, f64::max);
        let is_centred = self.bones.is_centred(points);
        let odds = |bone: usize| match self.bones.role(bone) {
            None => stoutest / self.reaches[bone],
            Some(Role::Skull) => 0.95,
            Some(Role::Trunk) => 1.0,
            Some(Role::Hand | Role::Finger) if !is_centred => ODDS.0,
            Some(role) if is_centred && (role.is_arm() || role.is_leg()) => 2.0 * ODDS.1,
            Some(_) => ODDS.1,
        };
        let cost = |&bone: &usize| outs[bone].max(SUNK).powi(2) * odds(bone) + 1e-3 * outs[bone];
        let bone = least(0..outs.len(), cost).unwrap_or(0);
        let middle = self.bones.lines[bone].head;
        let nearest = |role: Role| least(self.with_role(role), |&other| self.bones.lines[other].distance(middle));
        let holder = match self.bones.role(bone) {
            Some(Role::Finger) => nearest(Role::Hand),
            Some(Role::Trunk | Role::Girdle) => self.on_trunk(points, outs[bone]),
            Some(Role::Neck) if is_centred => self.on_trunk(points, outs[bone]),
            _ => None,
        };
        (holder.unwrap_or(bone), outs[bone])
    }

    /// The trunk's bone at the highest of the points that touch it: a cape lies on the whole back, and hangs from the top.
    pub fn on_trunk(&self, points: &[Vec3], deepest: f64) -> Option<usize> {
        let nearest = |point: Vec3| least(self.with_role(Role::Trunk), |&bone| self.bones.lines[bone].distance(point));
        let outs: Vec<_> = points.iter().map(|&at| Some((at, self.out(nearest(at)?, at)))).collect::<Option<_>>()?;
        let limit = outs.iter().map(|each| each.1).fold(f64::INFINITY, f64::min).max(deepest).max(SUNK / 2.0) + 0.3;
        let touching = outs.iter().filter(|each| each.1 <= limit).map(|each| each.0);
        let up = self.bones.body?.up;
        nearest(least(touching.clone(), |point| -point.dot(&up))?.lerp(&mean(touching)?, 0.5))
    }
}
