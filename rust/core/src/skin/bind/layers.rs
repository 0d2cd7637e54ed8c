//! Where one part lies on another: a shirt on a chest, a sock on a foot, a head's rim on a neck.

use rayon::prelude::*;

use super::diffusion::Source;
use super::proxy::Proxy;
use super::sight::Claim;
use super::tree::Foot;

/// The widest gap between layers, as a share of the size. More ties loose cloth to whatever it hangs by.
const WIDEST_GAP: f64 = 0.02;
/// The widest gap as a share of the distance to the bone, which keeps a ring off the next finger.
const GAP_IN_DEPTHS: f64 = 0.5;
/// The cosine under which two surfaces do not face the same way. One sock faces the other, so they are not layers.
const ALIGNED: f64 = 0.6;
/// A part with more than this share of it on another is a garment.
const WORN: f64 = 0.5;
/// How far a face sags across a strong bend, over its length squared and times the length in which weights fade.
/// More keeps the skin under coarser cloth, and softens its joints.
const SAG: f64 = 0.15;
/// The most times wider that a blend becomes for that.
const WIDEST_BLEND: f64 = 2.0;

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

/// Widens the blends of a garment and of what it covers, where its faces are too long for the gap between them.
///
/// A flat face cuts the corner of a bend, so the skin comes through it even when both have the same weights.
pub(super) fn ease(proxy: &Proxy, contacts: &[Option<Foot>], sources: &mut [Source]) {
    let mut excess = vec![0.0; proxy.part_count()];
    for (site, contact) in contacts.iter().enumerate() {
        excess[proxy.part_of[site] as usize] += proxy.areas[site] * (f64::from(contact.is_some()) - WORN);
    }
    let mut longest = vec![0.0_f64; contacts.len()];
    for [a, b] in proxy.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]) {
        let squared = (proxy.sites[a as usize] - proxy.sites[b as usize]).norm_squared();
        [a, b].iter().for_each(|&site| longest[site as usize] = longest[site as usize].max(squared));
    }
    for (site, foot) in contacts.iter().enumerate().filter_map(|(site, foot)| Some((site, foot.as_ref()?))) {
        let is_outer = (proxy.sites[site] - proxy.tree.place(foot)).dot(&proxy.normals[site]) > 0.0;
        let (cover, squared) = match is_outer {
            true => (proxy.part_of[site], longest[site]),
            false => (proxy.part_of_face(foot.face), proxy.corners(foot).map(|(at, share)| longest[at] * share).sum()),
        };
        if excess[cover as usize] > 0.0 {
            let (heat, gentle) = (&mut sources[site].heat, (foot.distance / (SAG * squared)).powi(2));
            *heat = heat.min(gentle.max(*heat / (WIDEST_BLEND * WIDEST_BLEND)));
        }
    }
}
