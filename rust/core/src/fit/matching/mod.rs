//! Which end of the body each limb of the rig goes to.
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
use self::search::{Search, keeps_mirror};
use super::task::Task;
use super::terms::Term;
use crate::Vec3;

/// A matching that costs this much more than the best is not placed. More finds the odd miss, and takes time.
const HOPELESS: f64 = 12.0;
/// The share of the costs of turning that holds for a beast, which shows its front by its head.
const BEAST_HABIT: f64 = 0.5;
/// A body with this share of its surface mirrored is tried facing four ways; any other, eight.
const ROUGHLY_MIRRORED: f64 = 0.6;
/// The cosine from which two facings are the same to habit.
const SAME_WAY: f64 = 0.5;

/// Up to `count` different matchings, cheapest first.
pub fn propose(task: &Task, count: usize) -> Vec<Matching> {
    let mut all: Vec<Matching> = (facings(task).into_par_iter())
        .flat_map_iter(|(turn, mut values)| {
            let ends = Ends::of(task.body, turn);
            values.push((Term::Toes, -ends.toes * task.anatomy.graph.toes));
            let search = Search::new(task, &ends, turn);
            Vec::from_iter(search.run(count).iter().map(|(choices, cost)| search.matching(choices, *cost, &values)))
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

/// A way that the body may face or lie, with what speaks against it.
type Facing = (Rotation3<f64>, Vec<(Term, f64)>);

fn facings(task: &Task) -> Vec<Facing> {
    let yaw = |angle: f64| Rotation3::from_axis_angle(&Vec3::z_axis(), angle);
    let (steps, angle) = if task.body.mirrored_share > ROUGHLY_MIRRORED { (4, FRAC_PI_2) } else { (8, FRAC_PI_4) };
    let same_way = task.body.solid.frame().isometry.rotation.inverse() * task.anatomy.frame.isometry.rotation;
    let habit = if task.anatomy.graph.is_beast() { BEAST_HABIT } else { 1.0 };
    let standing = (0..steps).map(|step| {
        let turn = yaw(angle * f64::from(step));
        let values = vec![
            (Term::Turned, habit * f64::from((turn * Vec3::y()).dot(&(same_way * Vec3::y())) <= SAME_WAY)),
            (Term::Backward, habit * task.backwardness(turn)),
            (Term::OffMirror, if keeps_mirror(turn) { 0.0 } else { task.body.plainly_mirrored() }),
        ];
        (turn, values)
    });
    let lying = [(-1.0, 0.0), (1.0, 0.0), (-1.0, 2.0), (1.0, 2.0)].map(|(pitch, step)| {
        let turn = Rotation3::from_axis_angle(&Vec3::x_axis(), pitch * FRAC_PI_2) * yaw(step * FRAC_PI_2);
        (turn, vec![(Term::Lying, 1.0), (Term::FaceDown, f64::from((turn * Vec3::y()).z >= 0.0))])
    });
    standing.chain(lying).collect()
}
