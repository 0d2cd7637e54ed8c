//! Which end of the body each limb of the rig goes to.
//!
//! Symmetry levels and sides (Poirier 2009, 3.1.3.1) are one cue among several, since a skirt, a hat or a sword
//! misleads them. The best few assignments are placed in full, and the placement's cost decides.

mod ends;
mod facings;
mod front;
mod search;
mod silhouette;
mod traits;

use rayon::prelude::*;

use self::ends::Ends;
use self::facings::{facings, stands};
pub use self::search::Matching;
use self::search::Search;
use super::task::Task;
use super::terms::Term;

/// A matching that costs this much more than the best is not placed. More finds the odd miss, and takes time.
const HOPELESS: f64 = 12.0;
/// How many matchings of each facing are looked through for those to place.
const SHORTLIST: usize = 16;

/// Up to `count` different matchings, cheapest first.
pub fn propose(task: &Task, count: usize) -> Vec<Matching> {
    let mut all: Vec<Matching> = (facings(task).into_par_iter())
        .flat_map_iter(|(turn, mut values)| {
            let (rig, ends) = (&task.anatomy.graph, Ends::of(task.body, turn));
            values.push((Term::Toes, -ends.toes * rig.toes));
            if rig.is_beast() && stands(turn) {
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
