//! Which end of the body each limb of the rig goes to.
//!
//! Symmetry levels and sides (Poirier 2009, 3.1.3.1) are one cue among several, since a skirt, a hat or a sword
//! misleads them. The best few assignments are placed in full, and the placement's cost decides.

mod ends;
mod facings;
mod found;
mod front;
mod search;
mod silhouette;
mod traits;

use nalgebra::Rotation3;
use rayon::prelude::*;

use self::ends::Offer;
use self::facings::{facings, stands};
pub use self::found::Matching;
use self::search::Search;
use super::body::Body;
use super::task::Task;
use super::terms::Term;
use crate::Vec3;

/// A matching that costs this much more than the best is not placed. More finds the odd miss, and takes time.
const HOPELESS: f64 = 12.0;
/// How many of those that are placed are each of another kind, if there are so many.
const KINDS: usize = 4;
/// How many matchings of each facing are looked through for those to place.
const SHORTLIST: usize = 16;

/// Up to `count` different matchings, cheapest first.
pub fn propose(task: &Task, count: usize) -> Vec<Matching> {
    let mut all: Vec<Matching> = (facings(task).into_par_iter())
        .flat_map_iter(|(turn, mut values)| {
            let (rig, mut offer) = (&task.anatomy.graph, Offer::of(task.body, turn));
            let roles: Vec<_> = task.roles.iter().flatten().copied().collect();
            if let Some(networks) = task.options.networks.as_ref().filter(|_| !roles.is_empty()) {
                let found = networks.roles(&offer.features(rig.facing()));
                offer.ends.iter_mut().zip(found).for_each(|(end, roles)| end.roles = roles);
            }
            let ends = offer.sifted(&roles);
            values.push((Term::Toes, -ends.toes * rig.front));
            if rig.is_beast() && stands(turn) {
                values.push((Term::Ears, -rig.facing() * front::ears(&ends::tips(&ends.ends), ends.bounds)));
            }
            let search = Search::new(task, &ends, turn);
            Vec::from_iter(search.run(SHORTLIST).iter().map(|(choices, cost)| search.matching(choices, *cost, &values)))
        })
        .collect();
    all.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    let Some(best) = all.first() else { return all };
    // The cheapest are mostly one match with another finger or ear, so the best of other kinds always get a place.
    let mut chosen = Vec::from_iter([0].into_iter().chain(all.iter().position(|other| other.turn != best.turn)));
    for (at, matching) in all.iter().enumerate() {
        if chosen.len() < KINDS
            && chosen.iter().all(|&kind| all[kind].turn != matching.turn || all[kind].is_unlike(matching))
        {
            chosen.push(at);
        }
    }
    chosen.extend(Vec::from_iter((1..all.len()).filter(|at| !chosen.contains(at))));
    chosen.retain(|&at| all[at].cost < best.cost + HOPELESS);
    chosen.truncate(count);
    all.into_iter().enumerate().filter(|(at, _)| chosen.contains(at)).map(|(_, matching)| matching).collect()
}

/// An end as the network is shown it.
pub struct MeasuredEnd {
    /// Where it is in the world.
    pub point: Vec3,
    /// It is a tip of the surface, and not a place within the body.
    pub is_tip: bool,
    /// It has no arc, so its place is a guess.
    pub is_hidden: bool,
    /// The network's inputs.
    pub features: Vec<f32>,
}

/// For fitting the network: each turn that is tried, from a character that faces -Y to the world, with the ends so seen.
pub fn measured_ends(body: &Body) -> Vec<(Rotation3<f64>, Vec<MeasuredEnd>)> {
    let measured = |turn: Rotation3<f64>| {
        let offer = Offer::of(body, turn);
        let ends = offer.ends.iter().zip(offer.features(-1.0)).map(|(end, features)| MeasuredEnd {
            point: body.solid.to_world(turn * end.point),
            is_tip: end.node == 0 || body.graph.extremities.contains(&end.node),
            is_hidden: end.hidden.is_some(),
            features,
        });
        (body.solid.frame().isometry.rotation.to_rotation_matrix() * turn, ends.collect())
    };
    facings::turns(body).into_iter().map(measured).collect()
}
