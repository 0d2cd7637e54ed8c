//! The smooth map from a rig's face to a head, through pairs of landmarks and onto the skin.

use super::pairs::Pair;
use crate::Vec3;
use crate::face::Head;
use crate::geometry::Blend;
use crate::geometry::math::{direction, least, mean};

/// How firmly each axis keeps the scale of the whole, as a share of the landmarks' spread.
const EVENNESS: f64 = 0.08;
/// How far a joint is moved to reach the skin at most, in radii of the skull.
const SNAP_REACH: f64 = 0.45;
/// How far under the skin a joint that belongs inside is kept, likewise.
const MARGIN: f64 = 0.04;
/// Points this near each other in the rig, in sizes, are one.
pub const SAME_JOINT: f64 = 2e-5;

/// A scale along each axis, and a spline for what that leaves.
pub struct Warp {
    centres: Pair,
    scales: Vec3,
    rest: Blend,
}

/// The first pair of each point.
pub fn distinct(pairs: impl IntoIterator<Item = Pair>) -> Vec<Pair> {
    let mut kept: Vec<Pair> = Vec::new();
    for pair in pairs {
        kept.extend(kept.iter().all(|other| (other.0 - pair.0).norm() > SAME_JOINT).then_some(pair));
    }
    kept
}

impl Warp {
    /// `scale` is the one that the head has already, for when the landmarks are too few to say.
    pub fn through(pairs: &[Pair], scale: f64) -> Option<Self> {
        let pairs = distinct(pairs.iter().copied());
        let centres = (mean(pairs.iter().map(|pair| pair.0))?, mean(pairs.iter().map(|pair| pair.1))?);
        let offsets = || pairs.iter().map(|(old, new)| (old - centres.0, new - centres.1));
        let spread: Vec3 = offsets().map(|(old, _)| old.component_mul(&old)).sum();
        let moment: Vec3 = offsets().map(|(old, new)| old.component_mul(&new)).sum();
        let whole = Some(moment.sum() / spread.sum()).filter(|&whole| whole > scale / 4.0).unwrap_or(scale);
        let hold = EVENNESS * spread.sum() + f64::MIN_POSITIVE;
        let scales =
            moment.add_scalar(hold * whole).component_div(&spread.add_scalar(hold)).map(|each| each.max(whole / 2.0));
        let scaled = |old: Vec3| centres.1 + (old - centres.0).component_mul(&scales);
        let rest =
            Blend::through(&Vec::from_iter(pairs.iter().map(|&(old, new)| (scaled(old), new - scaled(old)))), None);
        Some(Self { centres, scales, rest })
    }

    pub fn place(&self, point: Vec3) -> Vec3 {
        let scaled = self.centres.1 + (point - self.centres.0).component_mul(&self.scales);
        scaled + self.rest.at(scaled)
    }
}

/// The outer skin nearest the point, on its way out from the middle of the head. The mouth's lining is no such skin.
pub fn onto_skin(head: &Head, point: Vec3) -> Vec3 {
    let axis = match head.muzzle {
        Some(ahead) => Vec3::y() * (point.y + 0.3).clamp(0.3 - ahead.max(0.3), 0.0),
        None => Vec3::z() * point.z.clamp(-0.8, 0.0),
    };
    let (aside, reach) = (point + Vec3::x() * 1e-5, direction(point - axis) * SNAP_REACH);
    let seen = least(head.exits(aside - reach, aside + reach), |skin| (skin - point).norm());
    let on_plane = |skin: Vec3| if point.x.abs() < 1e-4 { Vec3::new(point.x, skin.y, skin.z) } else { skin };
    seen.or_else(|| head.on_skin(point, 3.0 * SNAP_REACH).map(|(skin, _)| skin)).map_or(point, on_plane)
}

/// The point, drawn in under the skin if it is outside.
pub fn within(head: &Head, point: Vec3) -> Vec3 {
    let is_covered = |way: Vec3| head.crossings(head.skin, point, point + way * 4.0).next().is_some();
    let is_enclosed = [Vec3::x(), -Vec3::x(), -Vec3::y(), Vec3::z(), -Vec3::z()]
        .into_iter()
        .all(|way| is_covered(way.add_scalar(1e-3)));
    let Some((skin, normal)) = head.on_skin(point, 4.0).filter(|_| !is_enclosed) else { return point };
    let inward = if (point - skin).norm() > MARGIN && (point - skin).dot(&normal) > 0.0 {
        direction(skin - point)
    } else {
        -normal
    };
    let inside = if (point - skin).dot(&normal) > -MARGIN { skin + inward * 2.0 * MARGIN } else { point };
    Vec3::new(if point.x.abs() < 1e-4 { point.x } else { inside.x }, inside.y, inside.z)
}
