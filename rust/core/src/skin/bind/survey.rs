//! What the searches for growths look at, and what they find.

use petgraph::unionfind::UnionFind;

use super::body::Bones;
use super::cover::Cover;
use super::holding::Holders;
use super::proxy::Proxy;
use super::sight::Claim;
use crate::Vec3;
use crate::geometry::Foot;

/// Long edges are measured at steps of this share of the size, since a staff may have no vertex near the hand.
const STEP: f64 = 0.02;
/// The most points by which a part is judged.
const MOST_POINTS: usize = 600;

/// What a growth is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A separate part, which moves as one with its bone.
    Loose,
    /// The same, but no part of the character: it is held, or stood on.
    Prop,
    /// It is of one skin with the body, or has bones of its own, and blends at its root.
    Rooted,
    /// It hangs round both legs, and is pushed by them.
    Skirt,
}

/// Skin that hangs from one bone.
#[derive(Debug, Clone)]
pub(crate) struct Growth {
    pub kind: Kind,
    pub sites: Vec<usize>,
    pub bone: usize,
    /// Whether the rig has bones for it.
    pub is_boned: bool,
}

impl Growth {
    pub fn new(kind: Kind, sites: Vec<usize>, bone: usize) -> Self {
        Self { kind, sites, bone, is_boned: false }
    }
}

/// The skin, and how it lies on the bones.
#[derive(Clone, Copy)]
pub(super) struct Survey<'a> {
    pub proxy: &'a Proxy,
    pub bones: Bones<'a>,
    pub cover: &'a Cover,
    pub claims: &'a [Claim],
    pub contacts: &'a [Option<Foot>],
}

impl Survey<'_> {
    pub fn holders(&self) -> Holders<'_> {
        Holders { bones: self.bones, reaches: &self.cover.reaches }
    }

    pub fn share(&self, sites: &[usize], test: impl Fn(usize) -> bool) -> f64 {
        let area = |site: &usize| self.proxy.areas[*site];
        sites.iter().filter(|&&site| test(site)).map(area).sum::<f64>() / sites.iter().map(area).sum::<f64>()
    }

    /// The sites, and points along their long edges.
    pub fn points(&self, sites: &[usize]) -> Vec<Vec3> {
        let (places, stride) = (&self.proxy.sites, sites.len().div_ceil(MOST_POINTS).max(1));
        let mut points = Vec::new();
        for &site in sites.iter().step_by(stride) {
            points.push(places[site]);
            for other in self.proxy.neighbours.around(site).filter(|&other| other > site) {
                let steps = ((places[other] - places[site]).norm() / STEP) as usize;
                points.extend((1..steps).map(|step| places[site].lerp(&places[other], step as f64 / steps as f64)));
            }
        }
        points.iter().copied().step_by(points.len().div_ceil(4 * MOST_POINTS).max(1)).collect()
    }
}

/// The connected sets of the sites that are wanted.
pub(crate) fn regions(proxy: &Proxy, is_wanted: &[bool]) -> Vec<Vec<usize>> {
    let mut sets = UnionFind::new(is_wanted.len());
    let wanted = || (0..is_wanted.len()).filter(|&site| is_wanted[site]);
    for site in wanted() {
        for other in proxy.neighbours.around(site).filter(|&other| other < site && is_wanted[other]) {
            sets.union(site, other);
        }
    }
    let mut labelled = Vec::from_iter(wanted().map(|site| (sets.find_mut(site), site)));
    labelled.sort_unstable();
    labelled.chunk_by(|a, b| a.0 == b.0).map(|same| same.iter().map(|each| each.1).collect()).collect()
}
