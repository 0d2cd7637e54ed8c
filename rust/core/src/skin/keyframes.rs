//! Poses between keyframes.

use super::error::{SkinError, expect_count, require};
use crate::kinematics::Transform;

/// What happens outside the keys' span.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Playback {
    /// The first or last pose stays.
    Hold,
    /// It starts again.
    Loop,
    /// It runs forth and back.
    PingPong,
}

/// Whole poses at rising times.
#[derive(Debug, Clone)]
pub struct Keyframes {
    times: Vec<f64>,
    poses: Vec<Vec<Transform>>,
}

impl Keyframes {
    /// Checks that there is a pose of the same bones for each time.
    pub fn new(times: Vec<f64>, poses: Vec<Vec<Transform>>) -> Result<Self, SkinError> {
        require(!times.is_empty(), "there must be at least one key")?;
        require(times.iter().all(|t| t.is_finite()) && times.is_sorted_by(|a, b| a < b), "times must rise")?;
        expect_count("poses", times.len(), poses.len())?;
        poses.iter().try_for_each(|pose| expect_count("bones in each pose", poses[0].len(), pose.len()))?;
        Ok(Self { times, poses })
    }

    /// The pose at any time: straight between places and scales, and along the shorter arc between rotations.
    ///
    /// In a loop, a `travelling` bone starts each round where it ended the last, so a walk goes on forward.
    pub fn sample(
        &self,
        time: f64,
        playback: Playback,
        travelling: Option<usize>,
    ) -> Result<Vec<Transform>, SkinError> {
        let last = self.times.len() - 1;
        require(time.is_finite(), "the time must be a finite number")?;
        require(travelling.is_none_or(|bone| bone < self.poses[0].len()), "the travelling bone must be in the pose")?;
        if last == 0 {
            return Ok(self.poses[0].clone());
        }
        let (start, span) = (self.times[0], self.times[last] - self.times[0]);
        let rounds = ((time - start) / span).floor();
        let into_round = time - start - rounds * span;
        let time = match playback {
            Playback::Hold => time,
            Playback::PingPong if rounds % 2.0 != 0.0 => start + span - into_round,
            Playback::Loop | Playback::PingPong => start + into_round,
        };
        let next = self.times.partition_point(|&key| key <= time).clamp(1, last);
        let share = ((time - self.times[next - 1]) / (self.times[next] - self.times[next - 1])).clamp(0.0, 1.0);
        let mut pose: Vec<Transform> =
            self.poses[next - 1].iter().zip(&self.poses[next]).map(|(from, to)| between(from, to, share)).collect();
        if let (Playback::Loop, Some(bone)) = (playback, travelling) {
            pose[bone].translation += rounds * (self.poses[last][bone].translation - self.poses[0][bone].translation);
        }
        Ok(pose)
    }
}

fn between(from: &Transform, to: &Transform, share: f64) -> Transform {
    Transform {
        translation: from.translation.lerp(&to.translation, share),
        rotation: from.rotation.try_slerp(&to.rotation, share, 1e-9).unwrap_or(from.rotation),
        scale: from.scale.lerp(&to.scale, share),
    }
}
