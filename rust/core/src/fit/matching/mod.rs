//! Which end of the body each limb of the rig goes to: a beam search over whole assignments.
//!
//! Symmetry levels and sides (Poirier 2009, 3.1.3.1) are one cue among several, since a skirt, a hat or a sword
//! misleads them. The best few assignments are placed in full, and the placement's cost decides.

mod ends;
mod search;
mod silhouette;

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4};

use nalgebra::Rotation3;
use rayon::prelude::*;

use self::ends::Ends;
pub use self::search::Matching;
use self::search::Search;
use super::task::Task;
use crate::Vec3;

/// The cost of toes that plainly point against the rig's, and the reward for ones that agree.
const TOES: f64 = 2.5;
/// The cost of facing another way than the rig does. Most characters are modelled facing the same way.
const TURNED: f64 = 5.0;
/// The cost of a plain face at the rig's back, in those habits. More lets a pack or a mane turn a character round.
const FACE: f64 = 1.4;
/// The cost of lying down.
const LYING: f64 = 7.0;
/// A matching this much dearer than the best is not worth placing.
const HOPELESS: f64 = 12.0;

/// Up to `count` different matchings, cheapest first.
pub fn propose(task: &Task, count: usize) -> Vec<Matching> {
    let mut all: Vec<Matching> = (facings(task).into_par_iter())
        .flat_map_iter(|(turn, cost)| {
            let ends = Ends::of(task.body, turn);
            let search = Search::new(task, &ends, turn);
            let cost = cost - TOES * ends.toes * task.anatomy.limbs.toes;
            search
                .run(count)
                .into_iter()
                .map(|(choices, more)| search.matching(&choices, cost + more))
                .collect::<Vec<_>>()
        })
        .collect();
    all.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    // The best of the other facings always gets a place: front and back differ only in detail.
    let other = all.iter().position(|matching| matching.turn != all[0].turn).filter(|&at| at >= count && count > 1);
    other.iter().for_each(|&at| all.swap(at, count - 1));
    all.truncate(count);
    let best = all.first().map_or(0.0, |matching| matching.cost);
    all.retain(|matching| matching.cost < best + HOPELESS);
    all
}

fn facings(task: &Task) -> Vec<(Rotation3<f64>, f64)> {
    let yaw = |angle: f64| Rotation3::from_axis_angle(&Vec3::z_axis(), angle);
    let (steps, angle) = if task.body.mirrored_share > 0.6 { (4, FRAC_PI_2) } else { (8, FRAC_PI_4) };
    let same_way = task.body.solid.frame().isometry.rotation.inverse() * task.anatomy.frame.isometry.rotation;
    // A beast shows its front by its head, so habit need not say much.
    let habit = if task.anatomy.limbs.is_beast() { TURNED / 2.0 } else { TURNED };
    let off_mirror = 4.0 * task.body.mirrored_share.powi(4);
    let mut facings: Vec<_> = (0..steps)
        .map(|step| {
            let turn = yaw(angle * f64::from(step));
            let turned = if (turn * Vec3::y()).dot(&(same_way * Vec3::y())) > 0.5 { 0.0 } else { habit };
            let turned = turned + FACE * habit * task.backwardness(turn);
            (turn, turned + if (turn * Vec3::x()).x.abs() > 0.999 { 0.0 } else { off_mirror })
        })
        .collect();
    for (pitch, step) in [(-1.0, 0.0), (1.0, 0.0), (-1.0, 2.0), (1.0, 2.0)] {
        // A Y-up model lies on its back, so face down is the less likely.
        let turn = Rotation3::from_axis_angle(&Vec3::x_axis(), pitch * FRAC_PI_2) * yaw(step * FRAC_PI_2);
        facings.push((turn, LYING + if (turn * Vec3::y()).z < 0.0 { 0.0 } else { TURNED }));
    }
    facings
}
