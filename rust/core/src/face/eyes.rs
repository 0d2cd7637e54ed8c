//! Eyes: loose balls or discs, or else openings or a relief in the skin. And the lids and brows around them.

use rayon::prelude::*;

use super::head::{Head, Part};
use super::profile::{Profile, bell};
use crate::Vec3;
use crate::geometry::math::{centroid, least, mirrored, ramp};

/// How wide a loose eye may be, and how many times wider than tall or taller than wide.
const SIZES: std::ops::Range<f64> = 0.04..1.6;
const OBLONG: f64 = 2.6;
/// How far the centres of a pair are from mirroring at most.
const PAIRED: f64 = 0.15;
/// A ball misses its sphere by under this share of the radius, which is under this many times its width.
const ROUND: (f64, f64) = (0.08, 0.95);
/// How many times likelier a ball is to be an eye than a disc is.
const BALL_ODDS: f64 = 4.0;
/// A disc lies this near the skin, on average. A lens or a lock of hair stands further off.
const DISC_GAP: f64 = 0.07;
/// The usual place of an eye from the front, and its spread to the side and in height.
const USUAL: ([f64; 2], [f64; 2]) = ([0.43, -0.15], [0.3, 0.45]);
/// The same for one that is only a relief, with its height under the root of the nose.
const SCULPTED: ([f64; 2], [f64; 2]) = ([0.42, -0.1], [0.14, 0.12]);
/// Between which heights over its tip that root lies, as shares of the height from there to the chin.
const NOSE_ROOT: (f64, f64) = (0.4, 0.8);
/// The step of the search for a relief, and the most that a fold counts in it.
const FOLD: (f64, f64) = (0.025, 0.04);
/// How far above and below an eye its socket ends, and the depth from which that counts in full.
const SOCKET: (f64, f64) = (0.22, 0.03);
/// The half width and height over which folds are summed.
const EYE_AREA: [f64; 2] = [0.13, 0.06];
/// The radius of an eye that has no ball, and its half width and height, in distances from the middle of the face.
const BY_PROPORTION: [f64; 3] = [0.42, 0.45, 0.15];
/// An opening lies this far behind its lids.
const OPENING: f64 = 0.13;
/// How many steps an opening is read in, from its middle to as far as it may reach.
const STEPS: i32 = 20;
/// Between how many of those distances over an eye its brow lies, and where it usually does.
const BROW: [f64; 3] = [0.35, 1.1, 0.62];
/// An eye that shows less than this share of what the other does is covered.
const COVERED: f64 = 0.85;
/// How many points each lid has.
const POINTS: usize = 7;

pub struct Eye {
    pub pivot: Vec3,
    pub radius: f64,
    /// The edges of its lids, from the inner corner to the outer.
    pub upper: [Vec3; POINTS],
    pub lower: [Vec3; POINTS],
    /// It is a loose part or an opening.
    pub is_plain: bool,
}

/// The likeliest pair of loose parts, the left first.
pub fn loose(head: &Head) -> Option<[Eye; 2]> {
    let worths = Vec::from_iter((0..head.parts.len()).filter_map(|part| Some((part, likeness(head, part)?))));
    let pairs = worths.iter().flat_map(|left| worths.iter().map(move |right| (left, right))).filter(|(left, right)| {
        let [left, right] = [left.0, right.0].map(|part| &head.parts[part]);
        left.centre.x > 0.0
            && (mirrored(left.centre) - right.centre).norm() < PAIRED
            && (left.extent() - right.extent()).norm() < 0.3 * left.extent().norm()
    });
    let (left, right) = least(pairs, |(left, right)| -left.1 * right.1)?;
    let mut eyes = [left.0, right.0].map(|part| loose_eye(head, part));
    // Hair that is one piece with the skin may hide part of an eye.
    let opening = |eye: &Eye| {
        (eye.upper[0].x - eye.upper[POINTS - 1].x).abs() * (eye.upper[POINTS / 2].z - eye.lower[POINTS / 2].z)
    };
    let (less, more) = if opening(&eyes[0]) < opening(&eyes[1]) { (0, 1) } else { (1, 0) };
    if opening(&eyes[less]) < COVERED * opening(&eyes[more]) {
        let [upper, lower] = [eyes[more].upper, eyes[more].lower]
            .map(|lid| lid.map(|at| mirrored(at - eyes[more].pivot) + eyes[less].pivot));
        (eyes[less].upper, eyes[less].lower) = (upper, lower);
    }
    Some(eyes)
}

/// The centre and the radius of a part that is round.
pub fn ball(part: &Part) -> Option<(Vec3, f64)> {
    let is_round = |&(_, radius, miss): &(Vec3, f64, f64)| miss < ROUND.0 && radius < ROUND.1 * part.extent().max();
    part.sphere().filter(is_round).filter(|_| part.points.len() > 8).map(|(centre, radius, _)| (centre, radius))
}

/// None unless the part could be an eye, or a pupil.
pub fn likeness(head: &Head, index: usize) -> Option<f64> {
    let (part, is_beast) = (&head.parts[index], head.muzzle.is_some());
    let (extent, centre) = (part.extent(), part.centre);
    let (wide, tall) = (if is_beast { extent.xy().max() } else { extent.x }, extent.z);
    let is_placed = if is_beast { centre.y < 0.3 && centre.z > -0.4 } else { centre.y < -0.25 && centre.x.abs() < 1.0 };
    let oblong = (wide / tall).max(tall / wide);
    let is_aside = part.bounds.0.x * part.bounds.1.x > 0.0;
    if index == head.skin || !is_placed || !is_aside || !SIZES.contains(&wide.max(tall)) || oblong > OBLONG {
        return None;
    }
    let odds = if ball(part).is_some() { BALL_ODDS } else { 1.0 };
    let some = part.points.iter().step_by(part.points.len() / 16 + 1);
    let gaps = some.clone().map(|&at| head.on_skin(at, 1.0).map_or(1.0, |(skin, _)| (skin - at).norm()));
    if gaps.sum::<f64>() / some.len() as f64 > if odds > 1.0 { 0.5 * wide.max(tall) } else { DISC_GAP } {
        return None;
    }
    let spots = (-2..=2).flat_map(|x| (-3..=3).map(move |z| (f64::from(x) / 6.0, f64::from(z) / 8.0)));
    let shows = spots.into_iter().any(|(x, z)| shows(head, index, centre.x + x * wide, centre.z + z * tall));
    // A lid may be shut over a ball, but a disc that does not show is a tooth.
    let odds = odds * if shows || is_beast { 1.0 } else { 0.25 * f64::from(odds > 1.0 && wide > 4.0 * SIZES.start) };
    let place = bell(centre.x.abs() - USUAL.0[0], USUAL.1[0]) * bell(centre.z - USUAL.0[1], USUAL.1[1]);
    Some(odds * wide.min(tall).min(0.3).sqrt() / oblong * if is_beast { 1.0 } else { place })
        .filter(|&worth| worth > 0.02)
}

/// Whether the part is seen before the skin, from the front.
fn shows(head: &Head, part: usize, x: f64, z: f64) -> bool {
    let own = head.seen(part, Vec3::new(x, 0.0, z), -Vec3::y());
    own.is_some_and(|own| head.front(x, z).is_none_or(|skin| own.y < skin.y))
}

fn loose_eye(head: &Head, index: usize) -> Eye {
    let part = &head.parts[index];
    let width = part.extent().max();
    let (pivot, radius) = ball(part).unwrap_or((part.centre + Vec3::y() * width, width));
    let half = [part.extent().x / 2.0, part.extent().z / 2.0];
    let depth = |x: f64, z: f64| {
        let on_ball = pivot.y - (radius.powi(2) - (x - pivot.x).powi(2) - (z - pivot.z).powi(2)).max(0.0).sqrt();
        let skin = head.front(x, z).map(|skin| skin.y).filter(|skin| (skin - on_ball).abs() < radius);
        skin.unwrap_or(on_ball)
    };
    // A flat eye is drawn on the skin, and may dip under it.
    let is_ball = ball(part).is_some();
    let is_open = |x, z| {
        if is_ball { shows(head, index, x, z) } else { head.seen(index, Vec3::new(x, 0.0, z), -Vec3::y()).is_some() }
    };
    let [upper, lower] =
        lids(part.centre, half, is_open, depth).unwrap_or_else(|| almond(part.centre, [half[0], half[1] / 3.0], depth));
    Eye { pivot, radius, upper, lower, is_plain: true }
}

/// The edges of the region that is open, within half a width and height of a centre.
fn lids(
    centre: Vec3,
    half: [f64; 2],
    is_open: impl Fn(f64, f64) -> bool,
    depth: impl Fn(f64, f64) -> f64,
) -> Option<[[Vec3; POINTS]; 2]> {
    let (side, step) = (centre.x.signum(), half.map(|half| half / f64::from(STEPS)));
    let column = |column: i32| {
        let x = centre.x + side * step[0] * f64::from(column);
        let heights = (-STEPS..=STEPS).map(|row| centre.z + step[1] * f64::from(row));
        let open = Vec::from_iter(heights.filter(|&z| is_open(x, z)));
        let longest = open.chunk_by(|low, high| high - low < 1.5 * step[1]).max_by_key(|run| run.len())?;
        Some((x, [longest[longest.len() - 1] + step[1], longest[0] - step[1]]))
    };
    let columns = Vec::from_iter((-STEPS..=STEPS).map(column));
    let run = columns.split(Option::is_none).max_by_key(|run| run.len()).filter(|run| run.len() >= POINTS)?;
    Some([0, 1].map(|lid| {
        std::array::from_fn(|point| {
            let (x, heights) = run[point * (run.len() - 1) / (POINTS - 1)].unwrap_or_default();
            let beyond = side * step[0] * (f64::from(point + 1 == POINTS) - f64::from(point == 0));
            let z = if beyond == 0.0 { heights[lid] } else { (heights[0] + heights[1]) / 2.0 };
            Vec3::new(x + beyond, depth(x + beyond, z), z)
        })
    }))
}

fn almond(centre: Vec3, half: [f64; 2], depth: impl Fn(f64, f64) -> f64) -> [[Vec3; POINTS]; 2] {
    [1.0, -1.0].map(|way| {
        std::array::from_fn(|point| {
            let share = 2.0 * point as f64 / (POINTS - 1) as f64 - 1.0;
            let (x, z) =
                (centre.x + centre.x.signum() * half[0] * share, centre.z + way * half[1] * (1.0 - share * share));
            Vec3::new(x, depth(x, z), z)
        })
    })
}

/// The place above the nose where the skin folds most from top to bottom, as lids do.
pub fn sculpted(head: &Head, profile: &Profile, nose: f64, chin: f64) -> Option<[Eye; 2]> {
    let step = FOLD.0;
    let column = |column: i32| {
        let (x, mut folds) = (step * f64::from(column), Vec::new());
        let heights = Vec::from_iter((0..=((nose - chin) * 1.2 / step) as i32).map(|row| nose + step * f64::from(row)));
        let reliefs = Vec::from_iter(heights.iter().map(|&z| head.relief(x, z)));
        for (&[below, own, above], &z) in reliefs.array_windows().zip(&heights[1..]) {
            let fold =
                if below.max(own).max(above) > 0.0 { (below + above - 2.0 * own).abs().min(FOLD.1) } else { 0.0 };
            // A brow folds as much as a lid does, but lies in no hollow.
            let hollow = (head.relief(x, z + SOCKET.0) + head.relief(x, z - SOCKET.0)) / 2.0 - own;
            folds.push((Vec3::new(x, 0.0, z), fold * ramp(hollow, -SOCKET.1, SOCKET.1).max(1e-3)));
        }
        folds
    };
    let folds: Vec<(Vec3, f64)> = (6..=30).into_par_iter().flat_map_iter(column).collect();
    let around = |centre: Vec3| {
        folds.iter().map(move |&(at, fold)| {
            (at, fold * bell(at.x - centre.x, EYE_AREA[0]) * bell(at.z - centre.z, EYE_AREA[1]))
        })
    };
    let sum = |centre: Vec3| around(centre).map(|(_, fold)| fold).sum::<f64>();
    let roots = Profile::levels(nose + NOSE_ROOT.1 * (nose - chin), nose + NOSE_ROOT.0 * (nose - chin));
    let (([x, rise], spreads), root) = (SCULPTED, least(roots, |&z| -profile.notch(z, SOCKET.0).depth)?);
    let worth = |at: &Vec3| sum(*at) * bell(at.x - x, spreads[0]) * bell(at.z - root - rise, spreads[1]);
    let tried: Vec<(Vec3, f64)> = folds.par_iter().step_by(3).map(|&(at, _)| (at, worth(&at))).collect();
    let (best, _) = least(tried, |(_, worth)| -worth)?;
    let centre = (best + centroid(around(best))?) / 2.0;

    let [radius, wide, tall] = BY_PROPORTION.map(|share| share * centre.x);
    let rim = |x: f64| head.relief(x, centre.z + 3.0 * tall).min(head.relief(x, centre.z - 3.0 * tall));
    let depth = |x: f64, z: f64| -head.relief(x, z).max(rim(x) - OPENING);
    let opening = lids(centre, [1.6 * wide, 3.0 * tall], |x, z| head.relief(x, z) < rim(x) - OPENING, depth);
    let [upper, lower] = opening.unwrap_or_else(|| almond(centre, [wide, tall], depth));
    let middle = (upper[POINTS / 2] + lower[POINTS / 2]) / 2.0;
    let (pivot, is_plain) = (middle + Vec3::y() * 0.95 * radius, opening.is_some());
    let right =
        Eye { pivot: mirrored(pivot), radius, upper: upper.map(mirrored), lower: lower.map(mirrored), is_plain };
    Some([Eye { pivot, radius, upper, lower, is_plain }, right])
}

/// Eyes that are only a guess, under the skin at a point on the left.
pub fn guessed(skin: Vec3, outward: Vec3) -> [Eye; 2] {
    let radius = BY_PROPORTION[0] * USUAL.0[0];
    let eye =
        |skin: Vec3, pivot: Vec3| Eye { pivot, radius, upper: [skin; POINTS], lower: [skin; POINTS], is_plain: false };
    [eye(skin, skin - outward * radius), eye(mirrored(skin), mirrored(skin - outward * radius))]
}

/// The middle of the brow over the left eye: a long loose part, or else the ridge of the skin.
pub fn brow(head: &Head, eye: &Eye) -> Option<Vec3> {
    let (x, lid) = (eye.pivot.x, eye.upper[POINTS / 2].z);
    let [low, high, usual] = BROW.map(|share| lid + (share - BY_PROPORTION[2]) * x);
    let is_brow = |part: &&Part| {
        let (centre, extent) = (part.centre, part.extent());
        (low..high).contains(&centre.z)
            && (centre.x - x).abs() < x / 2.0
            && extent.x > (2.0 * extent.z).max(0.6 * x)
            && centre.y < eye.pivot.y
    };
    let profile = Profile::between(head, x, high + 0.2, low - 0.2);
    let ridge = |z: f64| (profile.at(z) - (profile.at(z + 0.15) + profile.at(z - 0.15)) / 2.0).clamp(0.005, 0.05);
    let loose =
        least(head.parts.iter().filter(is_brow), |part| (part.centre.z - usual).abs()).map(|part| part.centre.z);
    let z = loose.or_else(|| least(Profile::levels(high, low), |&z| -ridge(z) * bell(z - usual, 0.15 * x)))?;
    Some(Vec3::new(x, -profile.at(z), z)).filter(|brow| brow.y < eye.pivot.y)
}
