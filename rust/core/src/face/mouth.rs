//! The line of the lips, from its middle to its corner.

use super::head::Head;
use super::profile::{Notch, Profile, STEP, bell};
use crate::Vec3;
use crate::geometry::math::least;

/// How far above and below a notch its lips are sought: for a shut mouth, an open one and a gaping one.
const REACHES: [f64; 3] = [0.06, 0.2, 0.45];
/// The depth from which the notch of a shut mouth counts in full, and that from which one is an opening.
const DEEP: [f64; 2] = [0.05, 0.2];
/// How far behind a notch the lips are tried for being two, and how far above and below it.
const PARTING: ([f64; 3], f64) = ([0.012, 0.03, 0.06], 0.07);
/// How many times likelier a notch is a mouth when they are.
const PARTED_ODDS: f64 = 4.0;
/// The least depth of a mouth.
const SHALLOWEST: f64 = 0.009;
/// Where a mouth lies from the nose's tip to the neck, or else from the eyes, and the spread of that.
const USUAL: [(f64, f64); 2] = [(0.41, 0.11), (0.62, 0.15)];
/// How far apart the lips are read, from the middle out, and the widest that a mouth is there.
const COLUMNS: (f64, f64) = (0.02, 1.0);
/// The lips end where their notch has less than this share of its depth in the middle, or of a full one.
const FADED: f64 = 0.12;
/// The least half width of a mouth, as a share of the height from the nose to the neck.
const NARROWEST: f64 = 0.2;
/// Its usual one, likewise.
const USUAL_WIDTH: f64 = 0.32;
/// The half width of one that is guessed, in distances between the eyes.
const GUESSED_WIDTH: f64 = 0.36;
/// How many points each lip has.
pub const POINTS: usize = 5;

/// The edges of the two lips, from the middle to the left corner, which they share.
pub struct Mouth {
    pub upper: [Vec3; POINTS],
    pub lower: [Vec3; POINTS],
}

impl Mouth {
    pub fn middle(&self) -> Vec3 {
        (self.upper[0] + self.lower[0]) / 2.0
    }

    pub fn corner(&self) -> Vec3 {
        self.upper[POINTS - 1]
    }

    /// Follows the notch in the middle out to its corner. `height` is that from the nose to the neck.
    pub(super) fn from(head: &Head, first: Notch, height: f64) -> Option<Self> {
        let (mut line, x) =
            (vec![parted(head, 0.0, first).unwrap_or(first)], |column: usize| COLUMNS.0 * column as f64);
        let is_parted = parted(head, 0.0, first).is_some();
        while let Some(last) = line.last().filter(|_| x(line.len()) < COLUMNS.1) {
            let (x, margin) = (x(line.len()), REACHES[2] + 3.0 * STEP);
            let column = Profile::between(head, x, last.top + margin, last.bottom - margin);
            let near = Profile::levels(last.top + 2.0 * STEP, last.bottom - 2.5 * STEP);
            let next = least(near.map(|z| notch(&column, z, last.top - last.bottom)), |notch| -notch.depth)?;
            match parted(head, x, next).filter(|_| is_parted) {
                Some(next) => line.push(next),
                None if next.depth > if is_parted { DEEP[0] / 2.0 } else { FADED * first.depth.min(DEEP[0]) } => {
                    line.push(next)
                }
                None => break,
            }
        }
        let width = x(line.len() - 1).max(NARROWEST * height);
        let edges = |point: usize| {
            let share = point as f64 / (POINTS - 1) as f64;
            let notch = line[((share * width / COLUMNS.0).round() as usize).min(line.len() - 1)];
            (share * width, if point + 1 == POINTS { [notch.middle(); 2] } else { [notch.top, notch.bottom] })
        };
        (x(line.len()) > NARROWEST * height / 2.0).then(|| Self::through(head, edges))
    }

    /// A level line on the skin.
    pub fn guessed(head: &Head, z: f64, span: f64) -> Option<Self> {
        head.front(1e-3, z)?;
        Some(Self::through(head, |point| (GUESSED_WIDTH * span * point as f64 / (POINTS - 1) as f64, [z; 2])))
    }

    fn through(head: &Head, edges: impl Fn(usize) -> (f64, [f64; 2])) -> Self {
        // A ray at the very edge may pass between the lips.
        let lip = |lip: usize, way: f64| {
            std::array::from_fn(|point| {
                let (x, heights) = edges(point);
                let ways = if point + 1 == POINTS { [2.0, -2.0] } else { [1.5 * way, 2.5 * way] };
                let [near, far] = ways.map(|steps| head.relief(x, heights[lip] + steps * STEP));
                Vec3::new(x, -near.max(far), heights[lip])
            })
        };
        Self { upper: lip(0, 1.0), lower: lip(1, -1.0) }
    }
}

/// A mouth that is wide open, under the eyes. Unlike the gap under a chin, it has cheeks at its sides.
pub(super) fn gape(head: &Head, profile: &Profile, eyes: f64) -> Option<Notch> {
    let sunk = |z: f64| profile.at(z + REACHES[1]).min(profile.at(z - REACHES[1])) - profile.at(z);
    let has_cheeks = |z: f64| {
        head.exits(profile.point(z) - Vec3::y() * DEEP[1] / 2.0, profile.point(z) + Vec3::new(3.0, -DEEP[1] / 2.0, 0.0))
            .next()
            .is_some()
    };
    let levels = Profile::levels(eyes - REACHES[1], eyes - 1.5).filter(|&z| sunk(z) > DEEP[1] && has_cheeks(z));
    let notch = profile.notch(least(levels, |&z| -sunk(z))?, REACHES[2]);
    (notch.top - notch.bottom > REACHES[0] && profile.at(notch.top + REACHES[0]) > 0.5).then_some(notch)
}

/// The mouth between two heights. The crease under a nose is as deep as many a mouth, but not as wide.
pub(super) fn likeliest(head: &Head, profile: &Profile, top: f64, bottom: f64, from_nose: bool) -> Option<Mouth> {
    let ((usual, spread), height) = (USUAL[usize::from(!from_nose)], top - bottom);
    let worth = |notch: Notch| {
        let odds = if parted(head, 0.0, notch).is_some() { PARTED_ODDS } else { 1.0 };
        (notch, odds * notch.depth.min(DEEP[0]) * bell((top - notch.middle()) / height - usual, spread))
    };
    let notches = Profile::levels(top - 0.1 * height, bottom).map(|z| notch(profile, z, 0.0));
    let mut notches = Vec::from_iter(notches.filter(|notch| notch.depth > SHALLOWEST).map(worth));
    notches.retain(|&(_, worth)| worth > SHALLOWEST / 3.0);
    let mut mouths = Vec::new();
    while let Some((first, worth)) = least(notches.iter().copied(), |(notch, worth)| -worth - notch.depth * 1e-3) {
        notches.retain(|(other, _)| (other.middle() - first.middle()).abs() > REACHES[0] + first.top - first.bottom);
        mouths.extend(Mouth::from(head, first, height).map(|mouth| (mouth, worth)));
    }
    least(mouths, |(mouth, worth)| -worth * (mouth.corner().x / (USUAL_WIDTH * height)).min(1.0).powi(2))
        .map(|each| each.0)
}

/// The notch with the edges of its lips, if they are two that go on behind it, touching or not.
fn parted(head: &Head, x: f64, notch: Notch) -> Option<Notch> {
    let floor = head.relief(x, notch.middle());
    if notch.depth > DEEP[1] {
        return Some(notch);
    }
    PARTING.0.into_iter().find_map(|behind| {
        let [from, to] = [PARTING.1, -PARTING.1].map(|rise| Vec3::new(x + 1e-3, behind - floor, notch.middle() + rise));
        let heights = Vec::from_iter(head.crossings(head.skin, from, to).map(|point| point.z));
        let &[top, bottom] = least(heights.array_windows(), |[top, bottom]| top - bottom)?;
        (top - bottom < PARTING.1 / 2.0).then_some(Notch { top, bottom, ..notch })
    })
}

/// `gap` is how far apart the lips are nearby.
fn notch(profile: &Profile, z: f64, gap: f64) -> Notch {
    let reach = (REACHES[1] + gap).min(REACHES[2]);
    let sunk = profile.at(z + reach).min(profile.at(z - reach)) - profile.at(z);
    let open = (sunk > DEEP[1] / 2.0).then(|| profile.notch(z, reach)).filter(|open| open.depth > DEEP[1]);
    open.unwrap_or_else(|| profile.notch(z, REACHES[0]))
}
