//! From a stroke to a chain of bones (Poirier 2009, 3.2.4 and 3.2.5).

use super::thickness::{PLACES, changes};
use super::{MOST_BONES, SketchError, Stroke};
use crate::Vec3;
use crate::geometry::math::{least, perpendicular, to_segment};
use crate::geometry::{Polyline, StrokeError};

/// By length, a last bone under this share of that length shares evenly with the one before.
const STUB: f64 = 0.3;
/// A bone under this share of its stroke's length has none.
const NO_LENGTH: f64 = 1e-5;

/// Where the joints go. The stroke's exact points are always among them, if there are enough bones.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Division {
    /// Nowhere else.
    Exact,
    /// Wherever a bone would stray from the stroke by more than this share of the stroke's length.
    Adaptive(f64),
    /// There too, and where the flesh narrows or steps.
    Thickness(f64),
    /// This far apart.
    Length(f64),
    /// So as to give this many bones, over equal lengths of the stroke.
    Count(usize),
}

/// A new bone.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SketchedBone {
    /// Where it turns.
    pub head: Vec3,
    /// Its other end.
    pub tail: Vec3,
    /// Of length one, and square to the bone.
    pub z_axis: Vec3,
}

impl SketchedBone {
    /// The bone whose Z axis is as near to `toward` as it can be.
    pub(super) fn rolled(head: Vec3, tail: Vec3, toward: Vec3) -> Self {
        let along = tail - head;
        let z_axis = along.cross(&toward).cross(&along).try_normalize(1e-9 * along.norm_squared());
        Self { head, tail, z_axis: z_axis.unwrap_or_else(|| perpendicular(along)) }
    }
}

/// The bones from the stroke's start to its end, each with its Z axis toward the view that it was drawn in.
pub fn bones_along(stroke: &Stroke, division: Division) -> Result<Vec<SketchedBone>, SketchError> {
    let (line, exact) = (stroke.line(), stroke.joints());
    if line.length() <= 0.0 {
        return Err(StrokeError::NoLength.into());
    }
    let mut joints = vec![0.0];
    match division {
        Division::Exact => joints = exact,
        Division::Count(count) if (1..=MOST_BONES).contains(&count) => joints = by_count(&exact, count),
        Division::Length(length) if length > 0.0 => {
            exact.windows(2).for_each(|piece| by_length(&line, piece[1], length, &mut joints));
        }
        Division::Adaptive(share) if share > 0.0 => {
            exact.windows(2).for_each(|piece| by_bends(&line, piece[1], share * line.length(), &mut joints));
        }
        Division::Thickness(share) if share > 0.0 => {
            let along = |place: usize| line.length() * place as f64 / PLACES as f64;
            let mut stroke = stroke.clone();
            for at in changes(&Vec::from_iter((0..=PLACES).map(|place| stroke.radius_at(along(place)))))
                .into_iter()
                .map(along)
            {
                if exact.iter().all(|joint| (joint - at).abs() > along(PLACES / 16)) {
                    stroke.insert_joint(at);
                }
            }
            return bones_along(&stroke, Division::Adaptive(share));
        }
        _ => return Err(SketchError::BoneCount),
    }
    if joints.len() > MOST_BONES + 1 {
        return Err(SketchError::BoneCount);
    }
    let bone = |ends: &[f64]| {
        let (head, tail) = (line.at(ends[0]), line.at(ends[1]));
        // A joint between two pieces belongs to the earlier, whose view may be another.
        let facing = stroke.marks()[line.locate((ends[0] + ends[1]) / 2.0).0 + 1].facing;
        let has_length = (tail - head).norm() > NO_LENGTH * line.length();
        has_length.then(|| SketchedBone::rolled(head, tail, facing)).ok_or(SketchError::EmptyBone)
    };
    joints.windows(2).map(bone).collect()
}

/// Each further bone goes to the piece whose bones are then the longest.
fn by_count(exact: &[f64], count: usize) -> Vec<f64> {
    let whole = [0.0, exact[exact.len() - 1]];
    let pieces: Vec<&[f64]> = if count + 1 < exact.len() { &whole[..] } else { exact }.windows(2).collect();
    let mut counts = vec![1; pieces.len()];
    for _ in pieces.len()..count {
        let longest = least(0..pieces.len(), |&at| (pieces[at][0] - pieces[at][1]) / f64::from(counts[at]));
        counts[longest.unwrap_or(0)] += 1;
    }
    let inner = pieces.into_iter().zip(counts).flat_map(|(piece, count)| {
        (1..=count).map(move |joint| piece[0] + (piece[1] - piece[0]) * f64::from(joint) / f64::from(count))
    });
    [0.0].into_iter().chain(inner).collect()
}

/// Adds joints from the last one up to `end`, each where the line leaves the sphere round the one before.
fn by_length(line: &Polyline<3>, end: f64, length: f64, joints: &mut Vec<f64>) {
    let first = joints.len();
    while joints.len() <= MOST_BONES + 1 {
        let from = joints[joints.len() - 1];
        let (centre, rest) = (line.at(from), line.between(from, end));
        let Some(outside) = rest.points().iter().position(|point| (point - centre).norm() > length * (1.0 + 1e-6))
        else {
            break;
        };
        let (inside, way) =
            (rest.points()[outside - 1] - centre, (rest.points()[outside] - rest.points()[outside - 1]).normalize());
        let ahead =
            (inside.dot(&way).powi(2) + length * length - inside.norm_squared()).max(0.0).sqrt() - inside.dot(&way);
        joints.push(from + rest.lengths()[outside - 1] + ahead);
    }
    let last = joints.len() - 1;
    if last >= first && end - joints[last] < STUB * length {
        let (before, middle) = (joints[last - 1], (joints[last - 1] + end) / 2.0);
        if [before, end].iter().all(|&other| (line.at(other) - line.at(middle)).norm() <= length) {
            joints[last] = middle;
        }
    }
    joints.push(end);
}

/// Adds joints from the last one up to `end`, by Douglas and Peucker's splitting, which finds the very bend.
fn by_bends(line: &Polyline<3>, end: f64, tolerance: f64, joints: &mut Vec<f64>) {
    let mut waiting = vec![end];
    while let Some(&to) = waiting.last().filter(|_| joints.len() <= MOST_BONES + 1) {
        let from = joints[joints.len() - 1];
        let (piece, head, tail) = (line.between(from, to), line.at(from), line.at(to));
        let strays =
            piece.points().iter().zip(piece.lengths()).map(|(&point, &at)| (to_segment(point, head, tail), at));
        match least(strays, |(stray, _)| -stray).filter(|&(stray, _)| stray > tolerance.max(NO_LENGTH * line.length()))
        {
            Some((_, at)) => waiting.push(from + at),
            None => joints.extend(waiting.pop()),
        }
    }
}
