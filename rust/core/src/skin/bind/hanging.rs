//! Parts that hang free of the body: a cape, long hair, a sword.

use super::proxy::Proxy;
use super::sight::Claim;
use crate::geometry::math::least;
use crate::shape::Solid;
use crate::skin::Segment;

/// A part hangs when more than this share of it has no bone in sight.
const HANGING: f64 = 0.5;
/// The pull of the bone that it hangs from, against that of a bone in sight. More makes the part stiffer.
const PULL: f64 = 0.3;
/// Skin is free when its heat is under this share of what a bone straight below it would give.
const LOOSE: f64 = 0.1;

fn is_free(claim: &Claim) -> bool {
    claim.heat * claim.distance.powi(2) < LOOSE
}

/// Gives the free skin of each hanging part to the stoutest bone that holds it, and not to the limbs that it passes.
pub(super) fn anchor(proxy: &Proxy, solid: &Solid, bones: &[Segment], claims: &mut [Claim]) {
    let girth = |bone: &Segment| solid.depth_at(bone.head.lerp(&bone.tail, 0.5)).max(solid.cell() / 2.0);
    let girths: Vec<f64> = bones.iter().map(girth).collect();
    let mut parts = proxy.parts();
    let grip = |sites: &[usize]| sites.iter().filter(|&&s| !is_free(&claims[s])).map(|&s| proxy.areas[s]).sum::<f64>();
    let body = least(0..parts.len(), |&part| -grip(&parts[part]));
    body.into_iter().for_each(|body| drop(parts.remove(body)));
    for sites in parts {
        let (free, held): (Vec<usize>, Vec<usize>) = sites.iter().partition(|&&site| is_free(&claims[site]));
        let area = |sites: &[usize]| sites.iter().map(|&site| proxy.areas[site]).sum::<f64>();
        if area(&free) <= HANGING * area(&sites) {
            continue;
        }
        let mut holds = vec![0.0; bones.len()];
        for &site in &held {
            for &(bone, share) in &claims[site].shares {
                holds[bone as usize] += share * proxy.areas[site] * girths[bone as usize].powi(2);
            }
        }
        if held.is_empty() {
            let touch = |bone: usize, site: usize| girths[bone] / bones[bone].distance(proxy.sites[site]).max(1e-9);
            holds =
                (0..bones.len()).map(|bone| sites.iter().map(|&site| touch(bone, site)).fold(0.0, f64::max)).collect();
        }
        let Some(bone) = least(0..bones.len(), |&bone| -holds[bone]) else { continue };
        for site in free {
            claims[site].shares = vec![(bone as u32, 1.0)];
            claims[site].heat = PULL / claims[site].distance.powi(2);
        }
    }
}
