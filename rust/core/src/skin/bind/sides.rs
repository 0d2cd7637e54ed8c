//! A boot or a glove follows its own limb alone, however far it overlaps the other.

use super::body::Bones;
use super::proxy::Proxy;
use super::sight::Claim;
use crate::geometry::math::least;

/// A part is of one side when that side's limbs claim this share of it. Trousers have about half.
const ONE_SIDED: f64 = 0.65;
/// And when it reaches across the middle by under this share of its width.
const ACROSS: f64 = 0.35;

pub(super) fn keep_sides(proxy: &Proxy, bones: Bones, claims: &mut [Claim]) {
    let Some(body) = bones.body.filter(|_| proxy.part_count() > 1) else { return };
    let sides = Vec::from_iter((0..bones.lines.len()).map(|bone| bones.side(bone)));
    for sites in proxy.parts() {
        let area = |side: Option<f64>| -> f64 {
            let own = sites.iter().filter(|&&site| side.is_none_or(|side| sides[claims[site].bone] == side));
            own.map(|&site| proxy.areas[site]).sum()
        };
        let Some(side) = [1.0, -1.0].into_iter().find(|&side| area(Some(side)) > ONE_SIDED * area(None)) else {
            continue;
        };
        let outs = || sites.iter().map(|&site| side * (proxy.sites[site] - body.middle).dot(&body.left()));
        let (inner, outer) = (outs().fold(f64::MAX, f64::min), outs().fold(f64::MIN, f64::max));
        for &site in sites.iter().filter(|_| -inner < ACROSS * (outer - inner)) {
            let is_astray = claims[site].shares.iter().any(|&(bone, _)| sides[bone as usize] == -side);
            let own = (0..sides.len()).filter(|&bone| is_astray && sides[bone] == side);
            if let Some(bone) = least(own, |&bone| bones.lines[bone].distance(proxy.sites[site])) {
                claims[site] = Claim { shares: vec![(bone as u32, 1.0)], bone, ..claims[site] };
            }
        }
    }
}
