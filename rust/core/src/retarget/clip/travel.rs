//! Where a clip's travel goes, and closing it into a loop.

use crate::Vec3;
use crate::geometry::turns::partly;
use crate::kinematics::Placed;
use crate::rig::Plan;

/// The path is the hips' mean over this many seconds, about one stride, so their sway stays with the hips.
const STRIDE: f64 = 1.0;

/// What carries the body along.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Travel {
    /// The hips.
    #[default]
    Hips,
    /// The root bone.
    Root,
    /// Nothing: it stays in place.
    None,
}

/// How far the body has come along the floor on each frame. It begins at nothing, and ends where the hips do.
pub(crate) fn path(hips: &[Vec3], rate: f64) -> Vec<Vec3> {
    let (last, hips) = (hips.len() as i64 - 1, |frame: i64| hips[frame as usize].xy().push(0.0));
    let reach = ((STRIDE * rate / 2.0) as i64).min(last);
    // Turned about its ends, a steady walk goes on steadily.
    let extended = |frame: i64| match frame {
        ..0 => 2.0 * hips(0) - hips(-frame),
        _ if frame > last => 2.0 * hips(last) - hips(2 * last - frame),
        _ => hips(frame),
    };
    (0..=last)
        .map(|frame| (frame - reach..=frame + reach).map(extended).sum::<Vec3>() / (2 * reach + 1) as f64 - hips(0))
        .collect()
}

/// Spreads the difference between the last pose and the first over all the frames. The travel stays.
pub(super) fn close(plan: &Plan, poses: &mut [Vec<Placed>]) {
    let (root, last) = (plan.order[0], poses.len() - 1);
    let local = |pose: &[Placed], bone: usize| {
        plan.parents[bone].map_or(pose[bone].turn, |parent| pose[parent].turn.inverse() * pose[bone].turn)
    };
    let misses =
        Vec::from_iter(plan.order.iter().map(|&bone| local(&poses[last], bone).inverse() * local(&poses[0], bone)));
    let rise = poses[0][root].head.z - poses[last][root].head.z;
    for (frame, pose) in poses.iter_mut().enumerate().skip(1) {
        let (share, before) = (frame as f64 / last as f64, pose.clone());
        for (&bone, &miss) in plan.order.iter().zip(&misses) {
            let own = local(&before, bone) * partly(miss, share);
            pose[bone].turn = plan.parents[bone].map_or(own, |parent| pose[parent].turn * own);
        }
        pose[root].head.z += rise * share;
        plan.place(pose);
    }
}
