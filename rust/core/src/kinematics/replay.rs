//! Where objects and bones are on many frames, from their channels, their parents and their plain constraints.
//!
//! It gives what Blender plays, or declines.

use nalgebra::Matrix3;

use super::KinematicsError;
use super::armature::{ArmatureBone, Space};
use super::freedom::Channels;
use crate::Vec3;
use crate::geometry::turns::{Frame, axes_of, frame_of, head_of, inverse, moved, partly, sizes_of, turn_of};

const DECLINED: KinematicsError = KinematicsError::Range("a flat, mirrored or sheared frame cannot be replayed");
/// Axes whose cosine is under this are at right angles, but for rounding.
const SQUARE: f64 = 1e-5;

/// What a constraint takes from its targets, in the world unless it says otherwise.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Copying {
    /// The whole transform.
    Transforms,
    /// The transform within the parent.
    LocalTransforms,
    /// The place.
    Location,
    /// The turn.
    Rotation,
    /// The size along each axis.
    Scale,
    /// The volume.
    UniformScale,
    /// Its moves, as from a parent.
    Child,
    /// The same, for the owner's frame in its rig.
    ChildInPose,
    /// The weighted mean of their moves from rest.
    Armature,
}

/// A constraint over the frames.
#[derive(Debug, Clone)]
pub struct Constraint {
    /// What it takes.
    pub kind: Copying,
    /// Between a child and its target.
    pub offset: Frame,
    /// Its influence on each frame.
    pub shares: Vec<f64>,
    /// Each target's index, and its weight on each frame.
    pub targets: Vec<(usize, Vec<f64>)>,
}

/// An object or a bone. An object's rest is its offset from its parent.
struct Track {
    bone: ArmatureBone,
    rig: Option<usize>,
    rest: Frame,
    /// An object's frames in the world, or a bone's in its rig.
    own: Vec<Frame>,
}

/// Objects and bones over the same frames, each added after all that it depends on.
pub struct Tracks {
    count: usize,
    tracks: Vec<Track>,
}

impl Tracks {
    /// For that many frames.
    pub fn new(count: usize) -> Self {
        Self { count, tracks: Vec::new() }
    }

    /// Adds a bone of `rig`, or an object, and returns its index.
    ///
    /// `description` is that of a bone of an [`Armature`](super::Armature). `channels` holds the values on each frame
    /// of a location, of four numbers of rotation and of a scale.
    pub fn add(
        &mut self,
        description: &str,
        rig: Option<usize>,
        rest: Frame,
        channels: &[Vec<f64>; 10],
        constraints: &[Constraint],
    ) -> Result<usize, KinematicsError> {
        let bone: ArmatureBone =
            serde_json::from_str(description).map_err(|error| KinematicsError::BadRig(error.to_string()))?;
        let targets = || constraints.iter().flat_map(|constraint| &constraint.targets);
        let mut curves =
            channels.iter().chain(constraints.iter().map(|it| &it.shares)).chain(targets().map(|it| &it.1));
        let mut needs = targets().map(|it| it.0).chain(rig).chain(bone.parent);
        if curves.any(|curve| curve.len() != self.count) || needs.any(|index| index >= self.tracks.len()) {
            return Err(KinematicsError::Range("a track needs a value for each frame, and what it follows before it"));
        }
        let mut track = Track { bone, rig, rest, own: Vec::new() };
        let frame = |at: usize| {
            let channels = Channels::unpacked(channels.each_ref().map(|curve| curve[at]));
            let free = self.space(&track, at).frame(&track.bone, &channels);
            constraints.iter().try_fold(free, |own, constraint| self.constrained(&track, constraint, own, at))
        };
        track.own = (0..self.count).map(frame).collect::<Option<_>>().ok_or(DECLINED)?;
        self.tracks.push(track);
        Ok(self.tracks.len() - 1)
    }

    /// The track's frames in the world, if there is such a track.
    pub fn world(&self, index: usize) -> Option<Vec<Frame>> {
        self.tracks.get(index).map(|track| (0..self.count).map(|at| self.in_world(track, at)).collect())
    }

    fn rig_of(&self, track: &Track, at: usize) -> Frame {
        track.rig.map_or(Frame::identity(), |rig| self.tracks[rig].own[at])
    }

    fn in_world(&self, track: &Track, at: usize) -> Frame {
        self.rig_of(track, at) * track.own[at]
    }

    fn space(&self, track: &Track, at: usize) -> Space {
        match track.bone.parent.map(|parent| &self.tracks[parent]) {
            None => track.bone.space(&track.rest, None),
            Some(parent) if track.rig.is_some() => {
                track.bone.space(&(inverse(&parent.rest) * track.rest), Some((&parent.own[at], &parent.rest)))
            }
            // An object hangs from a bone's tail.
            Some(parent) => {
                let tail = self.in_world(parent, at).prepend_translation(&(Vec3::y() * parent.bone.length));
                track.bone.space(&(tail * track.rest), None)
            }
        }
    }

    fn constrained(&self, track: &Track, constraint: &Constraint, own: Frame, at: usize) -> Option<Frame> {
        let rig = self.rig_of(track, at);
        let (before, target) = (rig * own, constraint.targets.first().map(|&(target, _)| &self.tracks[target]));
        let goal = target.map(|target| self.in_world(target, at));
        let after = match constraint.kind {
            Copying::Transforms => goal?,
            Copying::LocalTransforms => rig * self.copied_locally(track, target?, at)?,
            Copying::Location => frame_of(axes_of(&before), head_of(&goal?)),
            Copying::Child => goal? * constraint.offset * before,
            Copying::ChildInPose => goal? * constraint.offset * own,
            Copying::Armature => self.skinning(&constraint.targets, at)? * before,
            kind => frame_of(copied_axes(kind, axes_of(&before), axes_of(&goal?))?, head_of(&before)),
        };
        let result = rig.try_inverse()? * mixed(&before, &after, constraint.shares[at])?;
        Some(if track.bone.connected { frame_of(axes_of(&result), head_of(&own)) } else { result })
    }

    /// The track's own frame, if it sat in its parent as the target does in its own.
    fn copied_locally(&self, track: &Track, target: &Track, at: usize) -> Option<Frame> {
        let (from, to, frame) = (self.space(target, at), self.space(track, at), &target.own[at]);
        let growth = Matrix3::from_diagonal(&from.growth).try_inverse()? * Matrix3::from_diagonal(&to.growth);
        let location = moved(&from.origin.try_inverse()?, head_of(frame)) * f64::from(!track.bone.connected);
        Some(frame_of(to.axes * from.axes.try_inverse()? * axes_of(frame) * growth, moved(&to.origin, location)))
    }

    fn skinning(&self, targets: &[(usize, Vec<f64>)], at: usize) -> Option<Frame> {
        let (mut sum, mut total) = (Frame::zeros(), 0.0);
        for (target, weights) in targets {
            let (target, weight) = (&self.tracks[*target], weights[at].max(0.0));
            sum += self.in_world(target, at) * (self.rig_of(target, at) * target.rest).try_inverse()? * weight;
            total += weight;
        }
        Some(if total > 0.0 { sum / total } else { Frame::identity() })
    }
}

/// The axes with the goal's turn, or with its scale.
fn copied_axes(kind: Copying, own: Matrix3<f64>, goal: Matrix3<f64>) -> Option<Matrix3<f64>> {
    let (sizes, goal_sizes, volume) = (sizes_of(&own), sizes_of(&goal), goal.determinant());
    if own.determinant() <= 0.0 || volume < 0.0 {
        return None;
    }
    if kind == Copying::Rotation {
        let unit = goal * Matrix3::from_diagonal(&goal_sizes).try_inverse()?;
        return unit.is_orthogonal(SQUARE).then(|| unit * Matrix3::from_diagonal(&sizes));
    }
    let wanted = if kind == Copying::UniformScale { Vec3::repeat(volume.cbrt()) } else { goal_sizes };
    Some(own * Matrix3::from_diagonal(&wanted.component_div(&sizes)))
}

/// That share of the way between two frames, with the turn and the stretch of each mixed apart.
fn mixed(from: &Frame, to: &Frame, share: f64) -> Option<Frame> {
    if share <= 0.0 || share >= 1.0 {
        return Some(if share <= 0.0 { *from } else { *to });
    }
    let polar = |frame: &Frame| {
        let parts = axes_of(frame).try_svd(true, true, 1e-12, 100)?;
        let turn = parts.u? * parts.v_t?;
        let turn = turn * turn.determinant().signum();
        Some((turn_of(&turn), turn.transpose() * axes_of(frame)))
    };
    let ((old_turn, old), (new_turn, new)) = (polar(from)?, polar(to)?);
    let turn = partly(new_turn * old_turn.inverse(), share) * old_turn;
    Some(frame_of(turn.to_rotation_matrix() * (old + (new - old) * share), head_of(from).lerp(&head_of(to), share)))
}

#[cfg(test)]
mod tests {
    use std::f64::consts::FRAC_PI_2;

    use super::*;
    use crate::geometry::turns::about;

    /// On one frame: a move along X, a turn about Z, and a size.
    fn channels(x: f64, angle: f64, size: f64) -> [Vec<f64>; 10] {
        [x, 0.0, 0.0, 0.0, 0.0, angle, 0.0, size, size, size].map(|value| vec![value])
    }

    fn assert_at(found: Frame, head: [f64; 3], angle: f64, size: f64) {
        let wanted = frame_of(about(Vec3::z(), angle).to_rotation_matrix().into_inner() * size, head.into());
        assert!((found - wanted).norm() < 1e-9, "{found}");
    }

    /// An object at x = 1 that follows one at x = 3, which has made a quarter turn.
    fn following(kind: Copying, share: f64, target_size: f64) -> Result<Frame, KinematicsError> {
        let (mut tracks, offset) = (Tracks::new(1), Frame::identity());
        tracks.add(r#"{"mode": "XYZ"}"#, None, offset, &channels(3.0, FRAC_PI_2, target_size), &[])?;
        let constraint = Constraint { kind, offset, shares: vec![share], targets: vec![(0, vec![1.0])] };
        tracks.add("{}", None, offset, &channels(1.0, 0.0, 1.0), &[constraint])?;
        Ok(tracks.world(1).unwrap()[0])
    }

    #[test]
    fn each_constraint_takes_its_part() {
        assert_at(following(Copying::Location, 1.0, 2.0).unwrap(), [3.0, 0.0, 0.0], 0.0, 1.0);
        assert_at(following(Copying::Rotation, 1.0, 2.0).unwrap(), [1.0, 0.0, 0.0], FRAC_PI_2, 1.0);
        assert_at(following(Copying::UniformScale, 1.0, 2.0).unwrap(), [1.0, 0.0, 0.0], 0.0, 2.0);
        assert_at(following(Copying::Child, 1.0, 2.0).unwrap(), [3.0, 2.0, 0.0], FRAC_PI_2, 2.0);
    }

    #[test]
    fn half_an_influence_is_half_the_turn_and_does_not_shrink() {
        assert_at(following(Copying::Transforms, 0.5, 2.0).unwrap(), [2.0, 0.0, 0.0], FRAC_PI_2 / 2.0, 1.5);
    }

    #[test]
    fn the_turn_of_a_flat_or_a_mirrored_target_is_declined() {
        assert_eq!([0.0, -1.0].map(|size| following(Copying::Rotation, 1.0, size)), [Err(DECLINED), Err(DECLINED)]);
    }

    #[test]
    fn an_object_hangs_from_the_tail_of_a_connected_bone_that_ignores_its_location() {
        let (mut tracks, rest) = (Tracks::new(1), Frame::identity());
        tracks.add(r#"{"mode": "XYZ"}"#, None, rest, &channels(0.0, FRAC_PI_2, 1.0), &[]).unwrap();
        tracks.add(r#"{"length": 2, "connected": true}"#, Some(0), rest, &channels(9.0, 0.0, 1.0), &[]).unwrap();
        tracks.add(r#"{"parent": 1}"#, None, rest, &channels(1.0, 0.0, 1.0), &[]).unwrap();
        assert_at(tracks.world(2).unwrap()[0], [-2.0, 1.0, 0.0], FRAC_PI_2, 1.0);
    }

    #[test]
    fn a_missing_parent_and_curves_of_other_frames_are_refused() {
        let add = |count, bone| Tracks::new(count).add(bone, None, Frame::identity(), &channels(0.0, 0.0, 1.0), &[]);
        assert!(add(1, "{}").is_ok() && add(2, "{}").is_err() && add(1, r#"{"parent": 0}"#).is_err());
    }
}
