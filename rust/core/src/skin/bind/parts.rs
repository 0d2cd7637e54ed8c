//! Separate parts that should move as a whole: eyes, teeth, buttons, a robot's plates.

use super::proxy::Proxy;
use crate::math::bounds;
use crate::skin::weights::{Row, add, heaviest, normalised};

/// A part up to this share of the size is small: it keeps its shape wherever it is.
const SMALL: f64 = 0.04;
/// A part that follows one bone by this much on average follows it alone. Less stiffens sleeves and boots.
const DOMINANT: f64 = 0.8;

pub(super) fn stiffen(proxy: &Proxy, rows: &mut [Row]) {
    let mut parts = vec![Vec::new(); proxy.part_count()];
    proxy.part_of.iter().enumerate().for_each(|(site, &part)| parts[part as usize].push(site));
    if parts.len() == 1 {
        return;
    }
    for sites in parts {
        let mut mean = Row::new();
        sites.iter().for_each(|&site| add(&mut mean, &rows[site], proxy.areas[site]));
        let mean = normalised(mean);
        let (low, high) = bounds(sites.iter().map(|&site| &proxy.sites[site]));
        let whole = match heaviest(&mean) {
            Some((bone, share)) if share > DOMINANT => vec![(bone, 1.0)],
            _ if (high - low).max() < SMALL => mean,
            _ => continue,
        };
        sites.iter().for_each(|&site| rows[site].clone_from(&whole));
    }
}
