//! Which bones each site can reach in a straight line without leaving the body.

use rayon::prelude::*;

use super::proxy::Proxy;
use crate::Vec3;
use crate::shape::Solid;
use crate::skin::Segment;
use crate::skin::weights::{Row, normalised};

/// The most bones tried for a site. More finds the thigh behind a handful of fingers, and costs rays.
const MOST_TRIES: usize = 24;
/// A bone this many times further than the nearest in sight has no claim. More blurs the borders between bones.
const RIVAL: f64 = 1.1;
/// A bone this many times further than the nearest of all is not looked for.
const FURTHEST: f64 = 8.0;
/// Air that a line may cross between two parts, as a share of its length. More lets arms drag what hangs near them.
const SLACK: f64 = 0.25;
/// How many times further a bone seems when it lies in the open. More starves a bone that strays from its limb.
const IN_THE_OPEN: f64 = 1.3;
/// The least distance to a bone, as a share of the size, so that a vertex on a bone has finite heat.
pub(super) const NEAREST: f64 = 1e-4;

/// The bones that claim a site.
#[derive(Clone)]
pub(super) struct Claim {
    /// They sum to one; there are none when no bone is in sight.
    pub shares: Row,
    /// To the nearest of them, or else to the nearest bone of all.
    pub distance: f64,
}

pub(super) fn claims(proxy: &Proxy, solid: &Solid, bones: &[Segment]) -> Vec<Claim> {
    let all = |sees: &(dyn Fn(usize, Vec3) -> Option<f64> + Sync)| -> Vec<Claim> {
        let sites = proxy.sites.par_iter().enumerate();
        sites.map(|(site, &place)| claim(place, bones, |target| sees(site, target))).collect()
    };
    let seen = all(&|site, target| detour(proxy, solid, site, target));
    if seen.iter().any(|claim| !claim.shares.is_empty()) { seen } else { all(&|_, _| Some(1.0)) }
}

fn claim(place: Vec3, bones: &[Segment], detour: impl Fn(Vec3) -> Option<f64>) -> Claim {
    let mut by_distance: Vec<(f64, u32)> =
        bones.iter().map(|bone| bone.distance(place).max(NEAREST)).zip(0..).collect();
    let nearest = by_distance.iter().map(|&(distance, _)| distance).fold(f64::INFINITY, f64::min);
    by_distance.retain(|&(distance, _)| distance <= FURTHEST * nearest);
    by_distance.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut seen, mut best) = (Row::new(), f64::INFINITY);
    for &(distance, bone) in by_distance.iter().take(MOST_TRIES) {
        if distance > RIVAL * best {
            break;
        }
        if let Some(factor) = detour(bones[bone as usize].nearest(place)) {
            seen.push((bone, distance * factor));
            best = best.min(distance * factor);
        }
    }
    seen.iter_mut().for_each(|(_, share)| *share = (RIVAL - *share / best).max(0.0).powi(2));
    seen.retain(|(_, share)| *share > 0.0);
    Claim { distance: if seen.is_empty() { nearest } else { best }, shares: normalised(seen) }
}

/// How many times further than it is the target seems from the site; none when it is out of sight.
fn detour(proxy: &Proxy, solid: &Solid, site: usize, target: Vec3) -> Option<f64> {
    let start = proxy.sites[site];
    let outward = (target - start).dot(&proxy.normals[site]) > 0.0;
    let (mut left, mut since, mut air) = (outward, 0.0, 0.0);
    for crossing in proxy.tree.crossings(start, target) {
        if crossing.enters {
            // A part that the line enters anew is another limb, however near: its own surface says so.
            if proxy.part_of_face(crossing.face) == proxy.part_of[site] || (outward && since == 0.0) {
                return None;
            }
            // Under a sleeve or a skirt is inside the solid; between a cape and an arm is not.
            if solid.depth_at(start.lerp(&target, (since + crossing.along) / 2.0)) < 0.0 {
                air += crossing.along - since;
            }
        }
        (left, since) = (!crossing.enters, crossing.along);
    }
    (air <= SLACK).then_some(if left { IN_THE_OPEN } else { 1.0 })
}
