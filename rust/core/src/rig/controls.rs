//! Tying each control to the part of the body that it serves (Poirier 2009, 3.1.3.4).

use super::anatomy::Anatomy;
use super::bones::{LinkKind, RigData};
use crate::geometry::math::{least, to_segment};

/// A bone this near a part, as a share of the size, is on it, and a host much further away is not believed.
const ON_A_PART: f64 = 0.05;
/// Much further is this many times as far, and this many sizes. More trusts the rig's links over nearness.
const BELIEVED: (f64, f64) = (2.0, 0.01);
/// The share of a bone's distance that is its head's. The rest is its middle's, which an importer may have made up.
const HEAD_SHARE: f64 = 0.75;

impl Anatomy {
    /// The part that each bone follows: its own; one that it drives; its parent's; a child's; or else the nearest.
    pub fn hosts(&self, rig: &RigData) -> Vec<usize> {
        let (bones, parts) = (&self.bones, &self.parts);
        let gap = |bone: usize, part: usize| {
            let to_part = |point| to_segment(point, parts[part].head, parts[part].end);
            HEAD_SHARE * to_part(bones[bone].head)
                + (1.0 - HEAD_SHARE) * to_part(bones[bone].head.lerp(&bones[bone].tail, 0.5))
        };
        let nearest = |bone: usize| {
            least((0..parts.len()).filter(|&part| !parts[part].stub), |&part| gap(bone, part)).unwrap_or(0)
        };
        let believed = |bone: usize, part: usize| {
            let least_gap = gap(bone, nearest(bone));
            let crosses_sides = self.twins[bone] == Some(bone) && parts[part].twin != Some(part);
            !crosses_sides && (least_gap > ON_A_PART || gap(bone, part) < BELIEVED.0 * least_gap + BELIEVED.1)
        };
        let mut hosts = self.part_of.clone();
        // A control may drive the body through several others, so ties spread until they stop.
        let spread = |hosts: &mut Vec<Option<usize>>, ties: &[(usize, usize)]| loop {
            let offers = |bone: usize| ties.iter().filter(move |tie| tie.0 == bone).filter_map(|tie| hosts[tie.1]);
            let best = |bone: usize| least(offers(bone).filter(|&part| believed(bone, part)), |&part| gap(bone, part));
            let found: Vec<_> = (0..bones.len())
                .filter(|&bone| hosts[bone].is_none())
                .filter_map(|bone| Some((bone, best(bone)?)))
                .collect();
            if found.is_empty() {
                break;
            }
            found.into_iter().for_each(|(bone, part)| hosts[bone] = Some(part));
        };
        let driving =
            rig.links().iter().filter(|link| link.kind != LinkKind::Other).map(|link| (link.target, link.owner));
        let mut ties: Vec<_> = driving.collect();
        spread(&mut hosts, &ties);
        let families = || bones.iter().enumerate().filter_map(|(bone, child)| Some((bone, child.parent?)));
        ties.extend(families());
        spread(&mut hosts, &ties);
        ties.extend(families().map(|(child, parent)| (parent, child)));
        spread(&mut hosts, &ties);
        let alike = |bone: usize| {
            let central = (0..parts.len()).filter(|&part| parts[part].twin == Some(part));
            least(central.filter(|_| self.twins[bone] == Some(bone)), |&part| gap(bone, part))
        };
        (0..bones.len()).map(|bone| hosts[bone].or_else(|| alike(bone)).unwrap_or_else(|| nearest(bone))).collect()
    }
}
