//! From a stroke to the place of a control on each frame.

use nalgebra::{Matrix2, Matrix2x3, Matrix3};

use super::{AnimateError, Space, Timing, hermite, require_rising, smooth_step};
use crate::Vec3;
use crate::geometry::math::{direction, least, perpendicular};
use crate::geometry::turns::{axes_of, moved};
use crate::geometry::{Polyline, Vec2, View};

/// The sine of the angle below which a free direction is seen too nearly end on to be drawn along. Lower lets a
/// stroke on a floor that is seen from the side throw the control further.
const GRAZING: f64 = 0.15;
/// As a share of the stroke's length, what it costs to leave or join a trajectory against its direction. It chooses
/// the branch where the trajectory crosses itself.
const AGAINST: f64 = 0.03;
/// A stroke that ends within this share of its length from where the control is, or from a key, was meant to end there.
const JUST_MISSES: f64 = 0.05;
/// It is led there over this share of its length.
const FADES: f64 = 0.4;
/// The frames by which it may miss that key.
const NEAR_KEY: usize = 4;

/// A control's motion as it stands.
#[derive(Debug, Clone)]
pub struct Trajectory {
    /// In rising order.
    pub frames: Vec<f64>,
    /// In the world, on each frame.
    pub places: Vec<Vec3>,
    /// Where it is shown.
    pub space: Space,
    /// On each frame, the directions in the world along which it must not move.
    pub locks: Vec<Vec<Vec3>>,
    /// The indices of the frames that have keys, in rising order.
    pub keys: Vec<usize>,
    /// Whether the shot goes on before the first frame, and after the last.
    pub goes_on: [bool; 2],
}

/// New motion for a run of a trajectory's frames.
#[derive(Debug, Clone)]
pub struct Path {
    /// The index of the first of those frames.
    pub first: usize,
    /// In the world.
    pub places: Vec<Vec3>,
    /// The directions in which each place can move and look the same; zero where a lock forbids it.
    pub sights: Vec<Vec3>,
    /// The stroke's length, at the control's depth.
    pub length: f64,
    /// Whether each end meets the old motion, in place and in speed.
    pub joined: [bool; 2],
}

impl Trajectory {
    /// The stroke in place of the whole trajectory. Each frame keeps its depth.
    pub fn draw(&self, stroke: &[Vec3], view: &View, timing: &Timing) -> Result<Path, AnimateError> {
        let (stroke, shown) = (view.stroke(stroke)?, self.shown()?);
        let old = view.flatten(&shown)?;
        let mut flat = timing.points(&stroke, &self.frames, &old)?;
        // An end that just misses would shift all the frames beyond it.
        let (along, last) = (Polyline::measured(flat.clone()), flat.len() - 1);
        for (end, _) in [0, last].into_iter().zip(self.goes_on).filter(|end| end.1) {
            let gap = old.points()[end] - along.points()[end];
            let near = |at: usize| 1.0 - (along.lengths()[at] - along.lengths()[end]).abs() / (FADES * stroke.length());
            if gap.norm() < JUST_MISSES * stroke.length() {
                flat.iter_mut().enumerate().for_each(|(at, point)| *point += gap * smooth_step(near(at).max(0.0)));
            }
        }
        self.lifted(0, &flat, view, stroke.length(), [false; 2])
    }

    /// The stroke in place of the stretch between its ends, eased into the rest over `blend` frames on each side.
    ///
    /// It may be drawn either way. A recorded stroke replaces the frames on which it was drawn.
    pub fn redraw(&self, stroke: &[Vec3], view: &View, timing: &Timing, blend: usize) -> Result<Path, AnimateError> {
        let (mut stroke, mut timing, old) = (view.stroke(stroke)?, timing.clone(), view.flatten(&self.shown()?)?);
        let (cost, mut from, mut to) = stretch_under(&stroke, old.points());
        let back = stretch_under(&stroke.reversed(), old.points());
        if let Timing::Recorded(times) = &timing {
            let nearest =
                |time: Option<&f64>| least(0..self.frames.len(), |&at| (self.frames[at] - time.unwrap_or(&0.0)).abs());
            (from, to) = nearest(times.first())
                .zip(nearest(times.last()))
                .filter(|(from, to)| from < to)
                .ok_or(AnimateError::BadTimes)?;
        } else {
            if back.0 < cost - 1e-6 * stroke.length() {
                (from, to, stroke, timing) = (back.1, back.2, stroke.reversed(), timing.reversed());
            }
            if to - from < 2 || old.lengths()[to] - old.lengths()[from] <= 1e-5 * stroke.length() {
                return Err(AnimateError::NoStretch);
            }
        }
        let is_recorded = matches!(timing, Timing::Recorded(_));
        let [from, to] = if is_recorded { [from, to] } else { self.out_to_keys([from, to], &old, stroke.length()) };
        let stretch = Polyline::new(old.points()[from..=to].to_vec())?;
        let drawn = timing.points(&stroke, &self.frames[from..=to], &stretch)?;
        let mut moves = vec![Vec2::zeros(); self.frames.len()];
        for (index, point) in (from..=to).zip(drawn) {
            moves[index] = point - old.points()[index];
        }
        // A stroke leaves the trajectory at an angle, which is rounded from both sides. A performance is kept whole.
        let inward = if is_recorded { 0 } else { blend.min((to - from) / 4) };
        let end = self.frames.len() - 1;
        let (first, last) = (from.saturating_sub(blend), to.saturating_add(blend).min(end));
        // The keys that a stroke was drawn between stay. Where every frame has one, they mark nothing.
        let stops = || self.keys.iter().copied().filter(|_| !is_recorded && 2 * self.keys.len() <= self.frames.len());
        let (before, after) = (stops().rfind(|&key| key <= from), stops().find(|&key| key >= to));
        let (first, last) = (first.max(before.unwrap_or(0)), last.min(after.unwrap_or(end)));
        let joined = [first < from || before == Some(from), to < last || after == Some(to)];
        if joined[0] {
            self.ease(&mut moves, first, from + inward, from + inward + 1);
        }
        if joined[1] {
            self.ease(&mut moves, last, to - inward, to - inward - 1);
        }
        let flat: Vec<Vec2> = (first..=last).map(|index| old.points()[index] + moves[index]).collect();
        self.lifted(first, &flat, view, stroke.length(), joined)
    }

    /// An end that is about on a key is on it.
    fn out_to_keys(&self, ends: [usize; 2], old: &Polyline<2>, length: f64) -> [usize; 2] {
        let found = ends.map(|end| {
            let away = |&key: &usize| (old.lengths()[key] - old.lengths()[end]).abs() + 1e-9 * key.abs_diff(end) as f64;
            let near =
                self.keys.iter().copied().filter(|&key| key < self.frames.len() && key.abs_diff(end) <= NEAR_KEY);
            least(near, away).filter(|key| away(key) < JUST_MISSES * length).unwrap_or(end)
        });
        if found[0] + 2 <= found[1] { found } else { ends }
    }

    fn shown(&self) -> Result<Vec<Vec3>, AnimateError> {
        require_rising(&self.frames)?;
        if self.locks.len() != self.frames.len() {
            return Err(AnimateError::Mismatch);
        }
        let shown = self.space.show(&self.frames, &self.places)?;
        if shown.iter().all(|place| place.norm().is_finite()) { Ok(shown) } else { Err(AnimateError::NotFinite) }
    }

    /// Makes the moves grow from nothing at `outer` to what they are, and how they change, at `inner`.
    fn ease(&self, moves: &mut [Vec2], outer: usize, inner: usize, next: usize) {
        let frames = &self.frames;
        let (value, slope) = (moves[inner], (moves[next] - moves[inner]) / (frames[next] - frames[inner]));
        let span = frames[inner] - frames[outer];
        if inner == outer {
            moves[outer] = Vec2::zeros();
            return;
        }
        for index in outer.min(inner)..=outer.max(inner) {
            let [_, _, of_value, of_slope] = hermite((frames[index] - frames[outer]) / span, span);
            moves[index] = value * of_value + slope * of_slope;
        }
    }

    fn lifted(
        &self,
        first: usize,
        flat: &[Vec2],
        view: &View,
        length: f64,
        joined: [bool; 2],
    ) -> Result<Path, AnimateError> {
        let matrices = self.space.matrices(&self.frames)?;
        let mut path = Path { first, places: Vec::new(), sights: Vec::new(), length: 0.0, joined };
        for (index, &point) in (first..).zip(flat) {
            let (place, matrix) = (self.places[index], &matrices[index]);
            let back = axes_of(matrix).try_inverse().ok_or(AnimateError::Collapsed)?;
            let shown = moved(matrix, place);
            // Behind the eye there is no depth to keep, so it comes as far in front.
            let wanted = view.at_depth(point, if view.sees(shown) { view.depth(shown) } else { -view.depth(shown) });
            let locks: Vec<Vec3> = self.locks[index].iter().map(|lock| back.transpose() * lock).collect();
            let sight = view.sight(wanted);
            let (step, free) = if locks.is_empty() {
                (wanted - shown, sight)
            } else {
                (within(wanted - shown, sight, &locks), Vec3::zeros())
            };
            path.places.push(place + back * step);
            path.sights.push(direction(back * free));
            path.length += length * view.scale_at(wanted) / flat.len() as f64;
        }
        Ok(path)
    }
}

/// The shortest step at right angles to the locks that looks most like `step` along the line of sight.
fn within(step: Vec3, sight: Vec3, locks: &[Vec3]) -> Vec3 {
    let mut free = Matrix3::identity();
    for lock in locks {
        if let Some(new) = (free * direction(*lock)).try_normalize(1e-4) {
            free -= new * new.transpose();
        }
    }
    let across = perpendicular(sight);
    let screen = Matrix2x3::from_rows(&[across.transpose(), sight.cross(&across).transpose()]);
    let seen = screen * free;
    let mut spread = (seen * seen.transpose()).symmetric_eigen();
    spread.eigenvalues.apply(|square| *square = 1.0 / square.max(GRAZING * GRAZING));
    let inverse: Matrix2<f64> = spread.recompose();
    seen.transpose() * inverse * screen * step
}

/// The cost, and the two frames in order, at which the stroke best leaves and joins the trajectory.
///
/// Where the trajectory rests, the stretch begins when the rest ends, and ends when the next begins.
fn stretch_under(stroke: &Polyline<2>, old: &[Vec2]) -> (f64, usize, usize) {
    let cost = |index: usize, share: f64, inside: f64| {
        let heading = (old[(index + 1).min(old.len() - 1)] - old[index.saturating_sub(1)]).try_normalize(0.0);
        let drawn = ((stroke.at_share(inside) - stroke.at_share(share)) * (inside - share)).try_normalize(0.0);
        let against = (-heading.unwrap_or_default().dot(&drawn.unwrap_or_default())).max(0.0);
        (old[index] - stroke.at_share(share)).norm() + AGAINST * stroke.length() * against
    };
    let (mut start, mut best) = ((f64::INFINITY, 0), (f64::INFINITY, 0, 1));
    for to in 1..old.len() {
        let leaving = cost(to - 1, 0.0, 0.1);
        if leaving <= start.0 {
            start = (leaving, to - 1);
        }
        let both = start.0 + cost(to, 1.0, 0.9);
        if both < best.0 {
            best = (both, start.1, to);
        }
    }
    best
}
