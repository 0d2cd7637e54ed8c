//! What a bundle is, by its shape and where it grows.

use super::bundles::Bundle;
use super::fan::{Axis, Fan};
use crate::Vec3;
use crate::geometry::math::{centroid, direction};
use crate::rig::Role;
use crate::skin::{BodyRig, Hips};

/// What swings is at least this many times as long as it is wide. A pack is not.
const SLENDER: f64 = 1.1;
/// Hair may be this stout, as a bunch or a loop is. A hat's brim is not.
const BUNCH: f64 = 0.6;
/// A sheet hangs down by this cosine, and is this share of the size long.
const HANGING: (f64, f64) = (0.6, 0.08);
/// It is thinner than this share of its length.
const THIN: f64 = 0.3;
/// A wing is at least this share of the size long, and wide.
const WING: (f64, f64) = (0.15, 0.05);
/// An antenna is narrower than this share of its length.
const WIRY: f64 = 0.13;
/// An ear is no longer than this share of the size, and droops by no more than this cosine.
const EAR: (f64, f64) = (0.4, 0.3);

/// What a chain moves.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ChainKind {
    /// A lock, a plait or a sheet of it.
    Hair,
    /// Or a horn.
    Ear,
    /// A thin stalk on the head.
    Antenna,
    /// It grows from the hips.
    Tail,
    /// It spreads from the back.
    Wing,
    /// Any other strip.
    Ribbon,
    /// A ring round the legs.
    Skirt,
    /// The same, open.
    Coat,
    /// A sheet on the back.
    Cape,
}

/// A bundle's kind and chains, unless it is too stout to swing. What the user `chose` always does.
pub(super) fn judged(bundle: &Bundle, role: Role, axis: Axis, body: &BodyRig, chose: bool) -> Option<(ChainKind, Fan)> {
    let single = Fan::single(bundle, axis);
    let [root, middle, tip] = single.joints(bundle, 0, 2)[..] else { return None };
    let (way, length) = (direction(tip - root), bundle.length / body.size);
    let waist = || bundle.patches.iter().filter(|patch| (patch.along / bundle.length - 0.5).abs() < 0.08);
    let spread = |of: &dyn Fn(Vec3) -> f64| {
        let squares = centroid(waist().map(|patch| (Vec3::repeat(of(patch.place).powi(2)), patch.area)));
        squares.map_or(0.0, |mean| 3.0 * mean.x.sqrt()) / body.size
    };
    let width = spread(&|place| (place - middle).cross(&way).norm());
    let (falls, aside) = (-way.dot(&body.up), way.dot(&body.left()).abs());
    let is_head = matches!(role, Role::Skull | Role::OnSkull);

    let fan = Fan::spread(bundle, axis);
    let radius = centroid(waist().map(|patch| (Vec3::repeat(axis.out(patch.place).norm()), patch.area)))?.x;
    let depth = spread(&|place| axis.out(place).norm() - radius);
    let is_sheet =
        fan.count() > 1 && falls > HANGING.0 && length > HANGING.1 && depth < THIN * length && depth < 0.45 * width;
    if is_sheet {
        return Some((if is_head { ChainKind::Hair } else { ChainKind::Cape }, fan));
    }
    let is_wing = role == Role::Trunk && aside > 0.5 && length > WING.0 && width > WING.1;
    let is_low = Hips::of(Some(body)).map_or(way.dot(&body.front) < 0.0, |hips| hips.local(root).z > -0.5);
    let is_central = (root - body.middle).dot(&body.left()).abs() < 0.04 * body.size;
    let kind = match () {
        () if is_wing && !(is_low && is_central) => ChainKind::Wing,
        () if (tip - root).norm().max((middle - root).norm() + (tip - middle).norm()) / body.size
            < width * if is_head { BUNCH } else { SLENDER }
            && !chose =>
        {
            return None;
        }
        () if is_head && falls < 0.0 && width < WIRY * length => ChainKind::Antenna,
        () if is_head
            && falls < EAR.1
            && length < EAR.0
            && (tip - body.middle).dot(&body.left()).abs() > 0.03 * body.size
            && way.dot(&body.front) > -0.5 =>
        {
            ChainKind::Ear
        }
        () if is_head => ChainKind::Hair,
        () if role == Role::Trunk && is_low && is_central => ChainKind::Tail,
        () => ChainKind::Ribbon,
    };
    Some((kind, single))
}
