//! Where one part lies on another: a shirt on a chest, a sock on a foot, a head's rim on a neck.

use rayon::prelude::*;

use super::proxy::Proxy;
use super::sight::Claim;
use super::tree::Foot;

/// The widest gap between layers, as a share of the size. More ties loose cloth to whatever it hangs by.
const WIDEST_GAP: f64 = 0.02;
/// The widest gap as a share of the distance to the bone, which keeps a ring off the next finger.
const GAP_IN_DEPTHS: f64 = 0.5;
/// The cosine under which two surfaces do not face the same way. One sock faces the other, so they are not layers.
const ALIGNED: f64 = 0.6;

/// For each site, the point of another part that it covers or is covered by.
pub(super) fn contacts(proxy: &Proxy, claims: &[Claim]) -> Vec<Option<Foot>> {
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
            // A neighbour that stands beside the site, not under it, is no layer unless the two all but touch.
            (gap.dot(&normal).abs() >= ALIGNED * foot.distance || foot.distance < 0.1 * WIDEST_GAP).then_some(foot)
        })
        .collect()
}
