//! Twist bones share their limb evenly along it.

use super::body::TwistedRun;
use crate::Vec3;
use crate::geometry::math::along_segment;
use crate::skin::weights::{Row, add};

/// Each bone of a run has all of the run's weight at the middle of its stretch, and passes it on in a straight line.
pub(super) fn share_out(runs: &[TwistedRun], place: Vec3, row: &mut Row) {
    for run in runs {
        let is_own = |entry: &mut (u32, f64)| run.bones.iter().any(|own| own.0 == entry.0);
        let weight: f64 = row.extract_if(.., is_own).map(|entry| entry.1).sum();
        if weight == 0.0 {
            continue;
        }
        let middle = |bone: usize| (run.bones[bone].1 + run.bones.get(bone + 1).map_or(1.0, |next| next.1)) / 2.0;
        let along = along_segment(place, run.span.head, run.span.tail);
        let next = (1..run.bones.len()).find(|&bone| middle(bone) > along).unwrap_or(run.bones.len() - 1);
        let share = ((along - middle(next - 1)) / (middle(next) - middle(next - 1)).max(1e-9)).clamp(0.0, 1.0);
        add(row, &[(run.bones[next - 1].0, 1.0 - share), (run.bones[next].0, share)], weight);
    }
}
