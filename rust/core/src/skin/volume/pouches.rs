//! Muscles and bellies: skin away from a joint that swells by part of what the joint loses.

use std::f64::consts::PI;

use super::hull::Hull;
use super::lanes::{Packed, widened};
use crate::Vec3;
use crate::geometry::math::{across, along_segment, direction};
use crate::geometry::turns::{Frame, moved};
use crate::rig::{Plan, Rig};
use crate::skin::Segment;
use crate::skin::weights::Row;

/// A muscle lies between these shares of its bone, from the end that is nearer the body.
const MUSCLE: [f64; 2] = [0.2, 0.95];
/// A belly lies between these shares of the way from the pelvis to the neck.
const BELLY: [f64; 2] = [0.0, 0.65];

/// A swelling on one side of a stretch of the body, in the world.
#[derive(Debug, Clone)]
pub struct Pouch {
    along: Segment,
    side: Vec3,
    /// For each bone, whether its skin swells; and whether its joints with those give their volume.
    swells: Vec<bool>,
    gives: Vec<bool>,
    /// The share of their loss that it takes.
    share: f64,
}

/// One inside the bend above each elbow and knee, and one before the spine. Each takes its share, from 0 to 1.
pub fn pouches(rig: &Rig, muscle: f64, belly: f64) -> Vec<Pouch> {
    let (plan, anatomy) = (Plan::of(rig), rig.anatomy());
    let hosts = Vec::from_iter(anatomy.hosts(rig).into_iter().map(|part| anatomy.parts[part].bone));
    let (to_world, each) =
        (plan.to_world.to_homogeneous(), |is: &dyn Fn(usize) -> bool| hosts.iter().map(|&host| is(host)).collect());
    let is_under = |bone: usize, top: usize| plan.lineage(bone).any(|above| above == top);
    let pouch = |[from, to]: [Vec3; 2], span: [f64; 2], side: Vec3, swells: Vec<bool>, gives: Vec<bool>, share: f64| {
        let [head, tail] = span.map(|share| moved(&to_world, from.lerp(&to, share)));
        Pouch { along: Segment { head, tail }, side: plan.to_world.isometry.rotation * side, swells, gives, share }
    };
    let limbs = plan.arms.iter().chain(&plan.legs).filter(|limb| limb.knee > 0);
    let mut found = Vec::from_iter(limbs.filter_map(|limb| {
        let (upper, lower) = (limb.long[limb.knee - 1], limb.long[limb.knee]);
        let ends = [plan.heads[upper], plan.heads[lower]];
        let (swells, gives) =
            (each(&|at| is_under(at, upper) && !is_under(at, lower)), each(&|at| is_under(at, lower)));
        Some(pouch(ends, MUSCLE, direction(limb.hinge?.cross(&(ends[1] - ends[0]))), swells, gives, muscle))
    }));
    if let (Some(&pelvis), Some(&neck)) = (plan.spine.first(), plan.neck.first()) {
        let gives =
            each(&|at| plan.spine.contains(&at) || plan.legs.iter().take(2).any(|leg| is_under(at, leg.long[0])));
        let (ends, side) =
            ([plan.heads[pelvis], plan.heads[neck]], if plan.is_upright { -Vec3::y() } else { -Vec3::z() });
        found.push(pouch(ends, BELLY, side, each(&|at| plan.spine.contains(&at)), gives, belly));
    }
    found.retain(|pouch| pouch.share > 0.0);
    found
}

/// A pouch on one part of a hull.
pub(super) struct Bulge {
    pub share: f64,
    /// The regions that give to it.
    pub regions: Vec<usize>,
    sites: Vec<(usize, f32)>,
}

impl Pouch {
    /// `regions` has each region's part and bones, and `place` gives a site's place in the mesh.
    pub(super) fn on(
        &self,
        hull: &Hull,
        rows: &[Row],
        regions: &[(u32, [usize; 2])],
        place: impl Fn(usize) -> Vec3,
        to_world: &Frame,
    ) -> Vec<Bulge> {
        let (Segment { head, tail }, is) = (self.along, |marks: &[bool], bone: usize| marks.get(bone) == Some(&true));
        let height = |site: usize| {
            let point = moved(to_world, place(site));
            let own: f64 =
                rows[site].iter().filter(|entry| is(&self.swells, entry.0 as usize)).map(|entry| entry.1).sum();
            let facing = direction(across(point - head, direction(tail - head))).dot(&self.side).max(0.0);
            (own * facing * facing * (PI * along_segment(point, head, tail)).sin().powi(2)) as f32
        };
        let gives =
            |&[a, b]: &[usize; 2]| [[a, b], [b, a]].iter().any(|&[a, b]| is(&self.swells, a) && is(&self.gives, b));
        let bulges = hull.parts.iter().zip(0..).map(|(part, number)| Bulge {
            share: self.share,
            regions: (0..regions.len()).filter(|&at| regions[at].0 == number && gives(&regions[at].1)).collect(),
            sites: part.sites.clone().map(|site| (site, height(site))).filter(|site| site.1 > 1e-4).collect(),
        });
        // A part that only brushes the pouch, as a cuff does, would spike.
        bulges.filter(|bulge| !bulge.regions.is_empty() && bulge.sites.iter().any(|site| site.1 > 0.3)).collect()
    }
}

impl Bulge {
    /// The moves of its sites, along their normals, that add this volume.
    pub fn moves(&self, gradient: &[Packed], volume: f64) -> impl Iterator<Item = (usize, Packed)> {
        let area = |site: usize| widened(gradient[site]).norm().max(1e-30);
        let far = volume / self.sites.iter().map(|&(site, height)| f64::from(height) * area(site)).sum::<f64>();
        self.sites.iter().map(move |&(site, height)| (site, gradient[site] * (height * (far / area(site)) as f32)))
    }
}
