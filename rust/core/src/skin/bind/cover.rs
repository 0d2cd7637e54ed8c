//! How the skin lies round each bone: how far out it reaches, and which parts go round it.

use std::f64::consts::TAU;

use rustc_hash::FxHashMap;

use super::appeal::Line;
use super::proxy::Proxy;
use super::sight::Claim;
use crate::geometry::math::{direction, perpendicular};
use crate::skin::Segment;

/// A bone's reach takes in this share of the skin that it sees, by solid angle. Thin things far out count for little.
const SEEN: f64 = 0.7;
/// The ways round a bone are told apart in this many sectors.
const SECTORS: u32 = 16;
/// A part goes round a bone if it leaves fewer sectors than this empty in a row. A limb with three sides leaves five.
const WIDEST_OPENING: u32 = 6;

/// The skin round each bone.
pub(crate) struct Cover {
    /// How far the bone's own flesh reaches.
    pub reaches: Vec<f64>,
    /// The part that fills most of its view.
    pub homes: Vec<Option<u32>>,
    /// For a part and a bone, a bit for each sector that has skin.
    sectors: FxHashMap<(u32, usize), u32>,
}

impl Cover {
    pub(super) fn of(proxy: &Proxy, bones: &[Segment], lines: &[Line], claims: &[Claim]) -> Self {
        let mut seen = vec![Vec::new(); bones.len()];
        for (site, claim) in claims.iter().enumerate().filter(|(_, claim)| claim.is_direct) {
            let angle = (proxy.areas[site] / claim.distance.powi(2)).min(1.0);
            seen[claim.bone].push((proxy.part_of[site], claim.distance, angle, site));
        }
        let (mut reaches, mut homes, mut sectors) = (Vec::new(), Vec::new(), FxHashMap::default());
        for (bone, mut seen) in seen.into_iter().enumerate() {
            let axis = direction(bones[bone].tail - bones[bone].head);
            let across = perpendicular(axis);
            let (other, mut home) = (axis.cross(&across), (None, 0.0));
            seen.sort_unstable_by_key(|each| (each.0, each.3));
            for own in seen.chunk_by(|a, b| a.0 == b.0) {
                let sector = |site: usize| {
                    let away = proxy.sites[site] - bones[bone].head;
                    let turn = (away.dot(&other) as f32).atan2(away.dot(&across) as f32) / TAU as f32 + 0.5;
                    1 << ((turn * SECTORS as f32) as u32 % SECTORS)
                };
                sectors.insert((own[0].0, bone), own.iter().fold(0, |bits, each| bits | sector(each.3)));
                let angle: f64 = own.iter().map(|each| each.2).sum();
                home = if angle > home.1 { (Some(own[0].0), angle) } else { home };
            }
            seen.sort_unstable_by_key(|each| (each.1.to_bits(), each.3));
            let mut left = SEEN * seen.iter().map(|each| each.2).sum::<f64>();
            let last = seen.iter().find(|each| {
                left -= each.2;
                left <= 0.0
            });
            reaches.push(last.map_or(0.0, |each| each.1).max(lines[bone].depth));
            homes.push(home.0);
        }
        Self { reaches, homes, sectors }
    }

    /// Whether the part goes round the bone.
    pub fn wraps(&self, part: u32, bone: usize) -> bool {
        self.sectors.get(&(part, bone)).is_some_and(|&bits| {
            let empty = !(bits | bits << SECTORS);
            (1..WIDEST_OPENING).fold(empty, |run, step| run & empty >> step) == 0
        })
    }

    /// Whether it goes round it, or is its home.
    pub fn houses(&self, part: u32, bone: usize) -> bool {
        self.homes[bone] == Some(part) || self.wraps(part, bone)
    }

    /// How many reaches of its bone the site lies out; infinitely many when that is hidden.
    pub(super) fn out(&self, claim: &Claim) -> f64 {
        if claim.is_direct { claim.distance / self.reaches[claim.bone] } else { f64::INFINITY }
    }
}
