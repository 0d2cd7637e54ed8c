//! Where a beast's spine lies: under its back, well above the middle of its belly.

use super::centre_line::{Station, attract};
use super::guides::Guides;
use super::solver::Step;
use crate::fit::task::Task;
use crate::fit::terms::Term;

/// How far under the back it lies, as a share of the way to the belly.
const UNDER_BACK: f64 = 0.2;
/// How far above the centre line it lies at most, in thicknesses. More climbs into a hump or a mane.
const MOST_RISE: f64 = 1.0;
/// The spread of that, likewise.
const SPREAD: f64 = 0.3;

/// Draws the spine between a beast's limbs up, if its rig was drawn so. Many artists' run through the middle.
pub fn add(step: &mut Step, task: &Task, guides: &Guides) {
    let (anatomy, solid) = (task.anatomy, &task.body.solid);
    if !anatomy.graph.is_beast() || !anatomy.has_high_spine() {
        return;
    }
    let under_back = |station: &Station| {
        let (back, belly) = (solid.to_skin(station.point, guides.up)?, solid.to_skin(station.point, -guides.up)?);
        let rise = (back - (back + belly) * UNDER_BACK).min(MOST_RISE * station.radius);
        Some(Station { point: station.point + guides.up * rise, ..*station })
    };
    let stations = Vec::from_iter(guides.between_limbs().filter_map(under_back));
    attract(step, Term::Back, task, &guides.trunk_edges, &stations, SPREAD);
}
