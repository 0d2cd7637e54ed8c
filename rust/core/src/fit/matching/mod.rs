//! Which end of the body each limb of the rig goes to.
//!
//! Symmetry levels and sides (Poirier 2009, 3.1.3.1) are one cue among several, since a skirt, a hat or a sword
//! misleads them. The best few assignments are placed in full, and the placement's cost decides.

mod ends;
mod front;
mod search;
mod silhouette;
mod traits;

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
/// How many matchings of each facing are looked through for those to place.
const SHORTLIST: usize = 16;
/// The share of the costs of turning that holds for a beast, which shows its front by its head.
const BEAST_HABIT: f64 = 0.5;
/// The share of them that holds when the mesh faces as is the custom, and the rig does not.
const CUSTOMARY: f64 = 0.25;
/// A body with this share of its surface mirrored is tried facing four ways; any other, eight.
const ROUGHLY_MIRRORED: f64 = 0.6;
/// The cosine from which two facings are the same to habit.
const SAME_WAY: f64 = 0.5;

/// Up to `count` different matchings, cheapest first.
pub fn propose(task: &Task, count: usize) -> Vec<Matching> {
    let mut all: Vec<Matching> = (facings(task).into_par_iter())
        .flat_map_iter(|(turn, mut values)| {
            let (rig, ends) = (&task.anatomy.graph, Ends::of(task.body, turn));
            values.push((Term::Toes, -ends.toes * rig.toes));
            if rig.is_beast() && (turn * Vec3::z()).z > SAME_WAY {
                values.push((Term::Overhang, -rig.facing() * front::overhang(task.body, turn, &ends)));
                values.push((Term::Ears, -rig.facing() * front::ears(&ends)));
            }
            let search = Search::new(task, &ends, turn);
            Vec::from_iter(search.run(SHORTLIST).iter().map(|(choices, cost)| search.matching(choices, *cost, &values)))
        })
        .collect();
    all.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    let Some(best) = all.first() else { return all };
    // The cheapest are mostly one match with another finger or ear, so the best of two other kinds always get a place.
    let turned = all.iter().position(|other| other.turn != best.turn);
    let unlike = all.iter().position(|other| other.turn == best.turn && best.is_unlike(other));
    let mut chosen: Vec<usize> = [Some(0), turned, unlike].into_iter().flatten().collect();
    chosen.extend((1..all.len()).filter(|&at| Some(at) != turned && Some(at) != unlike));
    chosen.truncate(count);
    chosen.retain(|&at| all[at].cost < best.cost + HOPELESS);
    all.into_iter().enumerate().filter(|(at, _)| chosen.contains(at)).map(|(_, matching)| matching).collect()
}

/// A way that the body may face or lie, with what speaks against it.
type Facing = (Rotation3<f64>, Vec<(Term, f64)>);

fn facings(task: &Task) -> Vec<Facing> {
    let yaw = |angle: f64| Rotation3::from_axis_angle(&Vec3::z_axis(), angle);
    let (steps, angle) = if task.body.mirrored_share > ROUGHLY_MIRRORED { (4, FRAC_PI_2) } else { (8, FRAC_PI_4) };
    let same_way = task.body.solid.frame().isometry.rotation.inverse() * task.anatomy.frame.isometry.rotation;
    let habit = if task.anatomy.graph.is_beast() { BEAST_HABIT } else { 1.0 };
    // A rig that faces against Blender's custom, as a VRM does, says less about how the mesh faces.
    let front = Vec3::y() * task.anatomy.graph.facing();
    let custom = task.body.solid.frame().isometry.rotation.inverse() * -Vec3::y();
    let against_custom = task.anatomy.graph.toes != 0.0 && (same_way * front).dot(&custom) < -SAME_WAY;
    let turned = |turn: Rotation3<f64>| match (turn * front).dot(&(same_way * front)) {
        cosine if cosine > SAME_WAY => 0.0,
        cosine if cosine < -SAME_WAY && against_custom => CUSTOMARY,
        _ => 1.0,
    };
    let standing = (0..steps).map(|step| {
        let turn = yaw(angle * f64::from(step));
        let values = vec![
            (Term::Turned, habit * turned(turn)),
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
