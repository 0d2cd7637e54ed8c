//! Where a beast's spine lies: under its back, well above the middle of its belly.

use super::centre_line::{Station, attract};
use super::guides::Guides;
use super::solver::Step;
use crate::fit::task::Task;
use crate::fit::terms::Term;
use crate::geometry::math::{median, ramp};
use crate::rig::RigGraph;

/// How far under the back it lies, as a share of the way to the belly.
const UNDER_BACK: f64 = 0.2;
/// How far above the centre line it lies at most, in thicknesses. More climbs into a hump or a mane.
const MOST_RISE: f64 = 1.0;
/// The spread of that, likewise.
const SPREAD: f64 = 0.3;
/// How far above the lowest top of a leg a rig has a spine that is slung between them, and one that is carried on
/// them, as shares of that height.
const ABOVE_LEGS: (f64, f64) = (-0.08, 0.0);

/// Draws the spine between a beast's limbs up, unless its rig was made with a low one.
pub fn add(step: &mut Step, task: &Task, guides: &Guides) {
    let (rig, solid) = (&task.anatomy.graph, &task.body.solid);
    let Some(above) = above_legs(rig, task.anatomy.ground).filter(|_| rig.is_beast()) else { return };
    let under_back = |station: &Station| {
        let (back, belly) = (solid.to_skin(station.point, guides.up)?, solid.to_skin(station.point, -guides.up)?);
        let rise = (back - (back + belly) * UNDER_BACK).min(MOST_RISE * station.radius);
        let span = station.span * ramp(above, ABOVE_LEGS.0, ABOVE_LEGS.1);
        Some(Station { point: station.point + guides.up * rise, span, ..*station })
    };
    let stations = Vec::from_iter(guides.between_limbs().filter_map(under_back));
    attract(step, Term::Back, task, &guides.trunk_edges, &stations, SPREAD);
}

fn above_legs(rig: &RigGraph, ground: f64) -> Option<f64> {
    let (legs, height) = (|| rig.major.iter().filter(|limb| limb.grounded), |node: usize| rig.tree.points[node].z);
    let between = legs().flat_map(|one| legs().flat_map(|other| rig.tree.path(one.nodes[0], other.nodes[0])));
    let top = legs().map(|leg| height(leg.nodes[leg.start])).reduce(f64::min).filter(|&top| top > ground)?;
    Some((median(between.map(height))? - top) / (top - ground))
}
