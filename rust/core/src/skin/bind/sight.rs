//! Which bones each site can reach in a straight line without leaving the body.

use rayon::prelude::*;

use super::appeal::Line;
use super::proxy::Proxy;
use crate::Vec3;
use crate::shape::Solid;
use crate::skin::weights::{Row, normalised};

/// The most bones tried for a site. More finds the thigh behind a handful of fingers, and costs rays.
const MOST_TRIES: usize = 24;
/// A bone this many times further than the nearest in sight has no claim. More blurs the borders between bones.
const RIVAL: f64 = 1.001;
/// A bone this many times further than the nearest of all is not looked for.
const FURTHEST: f64 = 8.0;
/// Air that a line may cross between two parts, as a share of its length. More lets arms drag what hangs near them.
const SLACK: f64 = 0.25;
/// The heat of a bone that claims a site only because a nearer one is hidden. More lets far bones take ears and lips.
const SECOND_CHOICE: f64 = 0.02;
/// The least distance to a bone, as a share of the size, so that a vertex on a bone has finite heat.
pub(super) const NEAREST: f64 = 1e-4;

/// The bones that claim a site.
#[derive(Clone)]
pub(super) struct Claim {
    /// They sum to one; there are none when no bone is in sight.
    pub shares: Row,
    /// The first of them, or else the nearest bone of all.
    pub bone: usize,
    /// Whether no bone that seems nearer is hidden.
    pub is_direct: bool,
    /// To that bone.
    pub distance: f64,
    /// The nearest bone of all, and how far it is.
    pub nearest: (usize, f64),
    /// How strongly they pull, per unit of area.
    pub heat: f64,
}

pub(super) fn claims(proxy: &Proxy, solid: &Solid, lines: &[Line]) -> Vec<Claim> {
    let all = |sees: &(dyn Fn(usize, Vec3) -> bool + Sync)| -> Vec<Claim> {
        let sites = proxy.sites.par_iter().zip(&proxy.normals).enumerate();
        let of_site = |near: &mut Vec<Near>, (site, (&place, &normal))| {
            claim(place, normal, lines, near, |target| sees(site, target))
        };
        sites.map_init(Vec::new, of_site).collect()
    };
    let closed = proxy.closed_parts();
    let seen = all(&|site, target| in_sight(proxy, solid, site, closed[proxy.part_of[site] as usize], target));
    if seen.iter().any(|claim| !claim.shares.is_empty()) { seen } else { all(&|_, _| true) }
}

/// How far a bone is or seems, the bone, and the way from it to the place.
type Near = (f64, usize, Vec3);

fn claim(place: Vec3, normal: Vec3, lines: &[Line], near: &mut Vec<Near>, in_sight: impl Fn(Vec3) -> bool) -> Claim {
    near.clear();
    near.extend(lines.iter().enumerate().map(|(bone, line)| {
        let away = line.away(place);
        (away.norm_squared(), bone, away)
    }));
    let (nearest, closest) =
        near.iter().fold((f64::INFINITY, 0), |least, near| if near.0 < least.0 { (near.0, near.1) } else { least });
    let nearest = nearest.sqrt().max(NEAREST);
    near.retain(|near| near.0 <= (FURTHEST * nearest).powi(2));
    // A bone straight under the skin seems nearer than one that is off to the side.
    let slanted = |distance: f64, away: Vec3| 2.0 * distance * distance / (1.001 * distance + away.dot(&normal));
    for (far, bone, away) in near.iter_mut() {
        let distance = far.sqrt().max(NEAREST);
        *far = slanted(distance, *away) * lines[*bone].factor(place, distance);
    }

    let (mut seen, mut best) = (Row::new(), f64::INFINITY);
    let mut claim = Claim {
        shares: Row::new(),
        bone: closest,
        is_direct: false,
        distance: nearest,
        nearest: (closest, nearest),
        heat: 0.0,
    };
    for tried in 0..MOST_TRIES.min(near.len()) {
        // Most sites take the first, so the rest are not sorted.
        let next = (tried..near.len()).fold(tried, |least, at| if near[at].0 < near[least].0 { at } else { least });
        near[tried..=next].rotate_right(1);
        let (seeming, bone, away) = near[tried];
        if seeming > RIVAL * best {
            break;
        }
        if !in_sight(place - away) {
            continue;
        }
        seen.push((bone as u32, seeming));
        if seeming < best {
            best = seeming;
            (claim.bone, claim.distance) = (bone, away.norm().max(NEAREST));
            claim.is_direct = seeming <= RIVAL * near[0].0;
            let heat = lines[bone].heat / slanted(claim.distance, away).powi(2);
            claim.heat = heat * if claim.is_direct { 1.0 } else { SECOND_CHOICE };
        }
    }
    seen.iter_mut().for_each(|(_, share)| *share = RIVAL - *share / best);
    seen.retain(|(_, share)| *share > 0.0);
    Claim { shares: normalised(seen), ..claim }
}

/// Whether the line from the site to the target stays in the body. It may end outside, where a bone strays.
fn in_sight(proxy: &Proxy, solid: &Solid, site: usize, is_closed: bool, target: Vec3) -> bool {
    let start = proxy.sites[site];
    let outward = (target - start).dot(&proxy.normals[site]) > 0.0;
    let (mut since, mut air) = (0.0, 0.0);
    // Within a closed part there is no air, which is surer than the solid's depth just under the skin.
    let mut is_within = is_closed && !outward;
    for crossing in proxy.tree.crossings(start, target) {
        let is_own = proxy.part_of_face(crossing.face) == proxy.part_of[site];
        is_within &= !is_own;
        if crossing.enters {
            // A part that the line enters anew is another limb, however near: its own surface says so.
            if is_own || (outward && since == 0.0) {
                return false;
            }
            // Under a sleeve or a skirt is inside the solid; between a cape and an arm is not.
            if !is_within && solid.depth_at(start.lerp(&target, (since + crossing.along) / 2.0)) < 0.0 {
                air += crossing.along - since;
            }
        }
        since = crossing.along;
    }
    air <= SLACK
}
