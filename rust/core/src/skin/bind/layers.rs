//! Where one part lies on another: a shirt on a chest, a sock on a foot, a head's rim on a neck.

use rayon::prelude::*;

use super::body::Bones;
use super::proxy::Proxy;
use super::sight::Claim;
use crate::geometry::Foot;
use crate::rig::Role;
use crate::skin::weights::{Row, mixed};

/// The widest gap between layers, as a share of the size. More ties loose cloth to whatever it hangs by.
const WIDEST_GAP: f64 = 0.02;
/// The widest gap as a share of the distance to the bone, which keeps a ring off the next finger.
const GAP_IN_DEPTHS: f64 = 0.5;
/// The cosine under which two surfaces do not face the same way. One sock faces the other, so they are not layers.
const ALIGNED: f64 = 0.6;
/// A part with more than this share of it on another is a garment.
const WORN: f64 = 0.5;
/// The step in weight along a garment's edge, times its length, that the gap under it can take, in gaps.
/// Less keeps the skin in through stronger bends, and softens the garment's joints.
const SAG: f64 = 1.4;
/// A step in weight that is always left alone. Less smears the weights of a coarse garment.
const GENTLE: f64 = 0.24;
/// An edge longer than this, in distances to its bone, runs along a limb and not round a joint. Easing it makes folds.
const LONGEST_EDGE: f64 = 1.6;
/// The share of an edge's excess that each end gives up in one round, and the rounds. More at once favours the first.
const EASING: (f64, usize) = (0.15, 30);

/// For each site, the point of another part that it covers or is covered by.
pub(super) fn contacts(proxy: &Proxy, bones: Bones, claims: &[Claim]) -> Vec<Option<Foot>> {
    if proxy.part_count() == 1 {
        return vec![None; claims.len()];
    }
    (claims.par_iter().enumerate())
        .map(|(site, claim)| {
            let (place, normal) = (proxy.sites[site], proxy.normals[site]);
            let is_layer = |face| {
                proxy.part_of_face(face) != proxy.part_of[site] && proxy.tree.normal(face).dot(&normal) > ALIGNED
            };
            let foot = proxy.tree.closest(place, WIDEST_GAP.min(GAP_IN_DEPTHS * claim.distance), is_layer)?;
            let gap = proxy.tree.place(&foot) - place;
            let under = claims[proxy.triangles[foot.face][0] as usize].bone;
            let is_hand = |bone: usize| bones.is(bone, |role| role.is_arm() && role != Role::UpperArm);
            let is_body = |bone: usize| bones.is(bone, |role| role == Role::Trunk || role.is_leg());
            // A hand that rests on the hip is no layer of it, nor one boot of the other.
            let is_hand_on_body = (is_hand(claim.bone) && is_body(under)) || (is_hand(under) && is_body(claim.bone));
            if is_hand_on_body || bones.side(claim.bone) * bones.side(under) < 0.0 {
                return None;
            }
            // A neighbour that stands beside the site, not under it, is no layer unless the two all but touch.
            (gap.dot(&normal).abs() >= ALIGNED * foot.distance || foot.distance < 0.1 * WIDEST_GAP).then_some(foot)
        })
        .collect()
}

/// Lifts the faces of a garment that would cut into what it covers.
///
/// A flat face cuts the corner of a bend, so the skin comes through it even when both have the same weights. It sags
/// by its length times the step in weight along it, so that step is eased where the gap is too narrow for it.
pub(super) fn ease(proxy: &Proxy, claims: &[Claim], contacts: &[Option<Foot>], rows: &mut [Row]) {
    let gap = |site: usize| {
        let outside = |foot: &Foot| (proxy.sites[site] - proxy.tree.place(foot)).dot(&proxy.normals[site]) > 0.0;
        contacts[site].filter(outside).map(|foot| foot.distance)
    };
    let mut worn = vec![0.0; proxy.part_count()];
    for (site, &part) in proxy.part_of.iter().enumerate() {
        worn[part as usize] += proxy.areas[site] * (f64::from(gap(site).is_some()) - WORN);
    }
    let on_garments = proxy.neighbours.links().filter(|&(a, _)| worn[proxy.part_of[a] as usize] > 0.0);
    let edges: Vec<(usize, usize, f64)> = on_garments
        .filter_map(|(a, b)| {
            let length = (proxy.sites[a] - proxy.sites[b]).norm();
            let allowed = GENTLE.max(SAG * gap(a)?.min(gap(b)?) / length);
            let short = length < LONGEST_EDGE * claims[a].distance.max(claims[b].distance);
            (short && step(&rows[a], &rows[b]) > allowed / 2.0).then_some((a, b, allowed))
        })
        .collect();
    relax(&edges, rows);
}

/// Evens out the weights along each edge whose step is more than it is allowed.
pub(super) fn relax(edges: &[(usize, usize, f64)], rows: &mut [Row]) {
    for &(a, b, allowed) in std::iter::repeat_n(edges, EASING.1).flatten() {
        let share = EASING.0 * (1.0 - allowed / step(&rows[a], &rows[b]));
        if share > 0.0 {
            let towards = |own: usize, other: usize| mixed([(&rows[own][..], 1.0 - share), (&rows[other][..], share)]);
            (rows[a], rows[b]) = (towards(a, b), towards(b, a));
        }
    }
}

/// The weight that passes from some bones to others between two rows.
fn step(a: &Row, b: &Row) -> f64 {
    let in_b = |bone: u32| b.iter().find(|entry| entry.0 == bone).map_or(0.0, |entry| entry.1);
    a.iter().map(|&(bone, weight)| (weight - in_b(bone)).max(0.0)).sum()
}
