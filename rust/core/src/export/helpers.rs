//! Joints that stand in for a bone that bends or stretches.
//!
//! A joint with children is rigid, or they would shear. So the skin of such a bone goes to helpers under it, which have
//! no children and may be scaled along their axes. It gets the fewest that follow the clips closely.

use crate::Vec3;
use crate::geometry::turns::{Frame, axes_of, frame_of, head_of, moved, sizes_of, turn_of};

/// How far a bone's skin may be off before it gets another helper, as a share of the size.
const CLOSE: f64 = 0.002;
/// The most vertices by which a bone is judged.
const JUDGES: usize = 96;
/// The least scale, so that a bone that is hidden by scaling still has axes.
const SMALLEST: f64 = 1e-4;

/// A column of the frames, and where along its bone it is, from 0 to 1.
pub(super) type Knot = (usize, f64);

/// The frame without shear, and scaled alike on all axes unless it `stretches`.
pub(super) fn plain(frame: &Frame, stretches: bool) -> Frame {
    let axes = axes_of(frame);
    let sizes = if stretches { sizes_of(&axes) } else { Vec3::repeat(axes.determinant().abs().cbrt()) };
    let sizes = nalgebra::Matrix3::from_diagonal(&sizes.map(|size| size.max(SMALLEST)));
    frame_of(turn_of(&axes).to_rotation_matrix() * sizes, head_of(frame))
}

/// The places of the two knots round a point of the bone, each with its share.
pub(super) fn between(knots: &[Knot], along: f64) -> [(usize, f64); 2] {
    let next = knots.partition_point(|knot| knot.1 < along).min(knots.len() - 1);
    let last = next.saturating_sub(1);
    let share = if last == next { 1.0 } else { ((along - knots[last].1) / (knots[next].1 - knots[last].1)).min(1.0) };
    [(last, 1.0 - share), (next, share)]
}

/// One bone, with its skin.
pub(super) struct Bendy<'a> {
    /// The bone as a whole.
    pub column: usize,
    /// Its segments, or else itself again.
    pub knots: &'a [Knot],
    /// Its frame at rest, with Y along it.
    pub bind: Frame,
    /// Each vertex's place, how far along the bone it is, and its weight.
    pub skin: &'a [(Vec3, f64, f64)],
}

impl Bendy<'_> {
    /// The knots that get a helper.
    pub fn helpers(&self, clips: &[Vec<Vec<Frame>>], size: f64) -> Vec<Knot> {
        let (count, own) = (self.knots.len(), [(self.column, 0.5)]);
        let mut best = (self.miss(clips, &own, false), Vec::new());
        for places in [vec![count / 2], vec![0, count - 1], vec![0, count / 2, count - 1], (0..count).collect()] {
            if best.0 < CLOSE * size {
                break;
            }
            let mut knots = Vec::from_iter(places.into_iter().map(|place| self.knots[place]));
            knots.dedup();
            let miss = self.miss(clips, &knots, true);
            // Shear is beyond any number of helpers.
            if miss < 0.8 * best.0 {
                best = (miss, knots);
            }
        }
        best.1
    }

    fn miss(&self, clips: &[Vec<Vec<Frame>>], knots: &[Knot], stretches: bool) -> f64 {
        let back = crate::geometry::turns::inverse(&self.bind);
        let on_frame = |frame: &Vec<Frame>| {
            let ours = Vec::from_iter(knots.iter().map(|knot| plain(&(frame[knot.0] * self.bind), stretches) * back));
            let miss = |&(point, along, weight): &(Vec3, f64, f64)| {
                let theirs =
                    between(self.knots, along).map(|(place, share)| moved(&frame[self.knots[place].0], point) * share);
                let ours = between(knots, along).map(|(place, share)| moved(&ours[place], point) * share);
                weight * (theirs[0] + theirs[1] - ours[0] - ours[1]).norm()
            };
            self.skin.iter().step_by(self.skin.len().div_ceil(JUDGES).max(1)).map(miss).fold(0.0, f64::max)
        };
        clips.iter().flatten().map(on_frame).fold(0.0, f64::max)
    }
}
