//! The line of each of a rig's digits through a hand, from its knuckle in the palm to its tip.

use super::flesh::Flesh;
use super::outline::{Line, Outline};
use crate::Vec3;
use crate::geometry::Polyline;
use crate::geometry::math::{across, direction, least, ramp};

/// How far behind its web a knuckle lies: this many thicknesses of the finger, and at most this many free lengths.
const BEHIND_WEB: (f64, f64) = (1.35, 0.6);
/// The least share of the way from wrist to tip that a finger makes, and the most.
const FINGER_SHARES: (f64, f64) = (0.33, 0.56);
/// The least for one that shows only its tip, because the rest is fused to its neighbours.
const FUSED_SHARE: f64 = 0.46;
/// How long its free part is then, and when it is plainly free, in thicknesses.
const FREE: (f64, f64) = (0.8, 1.6);
/// How much a finger's line leans toward the wrist once it is in the palm.
const TO_WRIST: f64 = 0.25;
/// How deep under the back of the hand a knuckle lies, as a share of the way through.
const UNDER_BACK: f64 = 0.45;
/// A lobe over this many times as wide as it is thick is several fingers. Less splits a stout one.
const MITTEN: f64 = 1.5;
/// How far a thumb's root lies from the wrist, in widths of the palm: along it, across it and into it.
const THUMB_ROOT: [f64; 3] = [0.24, 0.24, 0.1];
/// How far short of the very tip a chain stops, in thicknesses.
const TIP_INSET: f64 = 0.15;

/// For each of so many fingers, its line if the hand has room for it. They keep their order across the palm.
pub fn fingers(flesh: &Flesh, outline: &Outline, count: usize) -> Vec<Option<Polyline<3>>> {
    let lines = &outline.fingers;
    let width = |line: &Line| line.section.width(outline.palm.thumbward);
    let widths = Vec::from_iter(lines.iter().map(|line| width(line) / line.thickness));
    let mut found = Vec::new();
    for (line, share) in lines.iter().zip(shared_out(&widths, count)) {
        for slot in 0..share {
            let aside = width(line) * (0.5 - (slot as f64 + 0.5) / share as f64);
            let points = if share == 1 { line.points.clone() } else { strip(flesh, outline, line, aside) };
            found.push(Some(from_knuckle(flesh, outline, line, points)));
        }
    }
    found.resize(count, None);
    found
}

/// How many fingers each lobe takes, given its width in thicknesses.
fn shared_out(widths: &[f64], count: usize) -> Vec<usize> {
    let mut shares = vec![usize::from(count >= widths.len()); widths.len()];
    if count < widths.len() {
        // The first is the index, and the others stand for the rest.
        (0..count).for_each(|finger| shares[(finger * widths.len()).div_ceil(count)] = 1);
    }
    for _ in widths.len()..count {
        let room = |lobe: usize| widths[lobe] / (shares[lobe] + 1) as f64;
        let wide = (0..widths.len()).filter(|&lobe| widths.len() == 1 || widths[lobe] > MITTEN);
        least(wide, |&lobe| -room(lobe)).iter().for_each(|&lobe| shares[lobe] += 1);
    }
    shares
}

/// A line beside the middle of a wide lobe, which ends where that strip of it does.
fn strip(flesh: &Flesh, outline: &Outline, line: &Line, aside: f64) -> Vec<Vec3> {
    let (way, onward) = (outline.palm.thumbward, direction(line.tip() - line.points[0]));
    let half = flesh.solid.cell() / 2.0;
    let offset = |point: Vec3| (point - line.section.centre).dot(&way);
    let own = line.lobe.nodes.iter().map(|&node| flesh.place(node)).filter(|&at| (offset(at) - aside).abs() < half);
    let short = own.map(|point| (line.tip() - point).dot(&onward)).reduce(f64::min).unwrap_or(0.0);
    let beside = Polyline::measured(line.points.iter().map(|&point| point + way * (aside - offset(point))).collect());
    beside.between(0.0, beside.length() - short.clamp(0.0, beside.length() / 2.0)).points().to_vec()
}

fn from_knuckle(flesh: &Flesh, outline: &Outline, line: &Line, points: Vec<Vec3>) -> Polyline<3> {
    let free = Polyline::measured(points);
    let (web, length) = (free.points()[0], free.length());
    let (backward, to_wrist) = (direction(web - free.at(length / 2.0)), outline.wrist - web);
    let inward = direction(backward.lerp(&direction(to_wrist), TO_WRIST));
    let least_share = FUSED_SHARE + (FINGER_SHARES.0 - FUSED_SHARE) * ramp(length / line.thickness, FREE.0, FREE.1);
    let (whole, behind) = (length + to_wrist.norm(), (BEHIND_WEB.0 * line.thickness).min(BEHIND_WEB.1 * length));
    let behind = (length + behind).clamp(least_share * whole, FINGER_SHARES.1 * whole) - length;
    let rest = free.between((-behind).max(0.0), length - TIP_INSET * line.thickness.min(length));
    let knuckle = flesh.through(web + inward * behind, outline.palm.inward, UNDER_BACK);
    Polyline::measured((behind > 0.0).then_some(knuckle).into_iter().chain(rest.points().iter().copied()).collect())
}

/// From its root beside the wrist, through the middle of the ball of the thumb.
pub fn thumb(flesh: &Flesh, outline: &Outline) -> Option<Polyline<3>> {
    let (line, palm) = (outline.thumb.as_ref()?, outline.palm);
    let free = Polyline::measured(line.points.clone());
    let offset = palm.along * THUMB_ROOT[0] + palm.thumbward * THUMB_ROOT[1] + palm.inward * THUMB_ROOT[2];
    let (root, web) = (outline.wrist + offset * outline.width, line.points[0]);
    let outward = direction(free.at(free.length() / 2.0) - web);
    let ball = web - direction(outward + direction(web - root)) * (web - root).norm() / 3.0;
    let ball = flesh.through(ball, direction(across(palm.inward, outward)), 0.5);
    let rest = free.between(0.0, free.length() - TIP_INSET * line.thickness.min(free.length()));
    Some(Polyline::measured([root, ball].into_iter().chain(rest.points().iter().copied()).collect()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fingers_are_shared_out_in_order_and_only_where_there_is_room() {
        assert_eq!(shared_out(&[1.0; 4], 4), [1; 4]);
        assert_eq!(shared_out(&[1.0; 3], 4), [1; 3]);
        assert_eq!(shared_out(&[1.0], 4), [4]);
        assert_eq!(shared_out(&[1.0, 3.0], 4), [1, 3]);
        assert_eq!(shared_out(&[2.0, 1.0, 1.0], 4), [2, 1, 1]);
        assert_eq!(shared_out(&[1.0; 4], 2), [1, 0, 1, 0]);
        for (lobes, count) in (1..8).flat_map(|lobes| (1..=lobes).map(move |count| (lobes, count))) {
            assert_eq!(shared_out(&vec![1.0; lobes], count).iter().sum::<usize>(), count);
        }
    }
}
