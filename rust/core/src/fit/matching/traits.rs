//! What each end of a standing body is like, which tells an arm from hair, a wing or a cape.
//!
//! Reach and bulk cannot: a twin tail is longer than an arm, and a wing is larger.

use nalgebra::Rotation3;

use super::ends::End;
use crate::Vec3;
use crate::fit::body::Body;
use crate::geometry::math::{centroid, least, median, ramp};

/// How much height the crown gives up for each unit that it lies off the mirror plane, so that no ear is taken for it.
const OFF_CENTRE: f64 = 2.5;
/// The shares of the height between which the trunk lies.
const TRUNK: std::ops::Range<f64> = 0.3..0.75;
/// How far behind the trunk a branch lies, in sizes, to count at all and in full. Less blames a swung arm.
const BEHIND: (f64, f64) = (0.04, 0.14);
/// How far from its tip a hand reaches, in sizes. More takes in a cuff.
const HAND: f64 = 0.09;
/// How many tips beside the longest make it plainly a hand.
const DIGITS: f64 = 2.0;
/// How much thicker (log) a branch is in its middle than at its tip, to count at all and in full. Less blames a sleeve.
const SWELLING: (f64, f64) = (0.35, 0.9);
/// How deep a branch is for its width, from a sheet to a limb.
const ROUNDNESS: (f64, f64) = (0.4, 0.7);
/// The length, in sizes, at which a branch begins to be a limb, and is one. Less takes in hems and pouches.
const LIMB_LENGTH: (f64, f64) = (0.12, 0.22);
/// The same for how far to the side it ends.
const LIMB_ASIDE: (f64, f64) = (0.1, 0.2);
/// The same for how far above the ground.
const LIMB_HEIGHT: (f64, f64) = (0.12, 0.25);
/// How much a neck narrows (log) to count at all, and in full. Less takes a waist for one.
const NECK: (f64, f64) = (0.2, 0.6);
/// How much lower another limb leaves the trunk, in sizes, to count at all and in full.
const LOWER: (f64, f64) = (0.02, 0.1);
/// The share of that count which holds with no neck between them.
const WITHOUT_NECK: f64 = 0.3;

/// Each is from 0 to 1 unless it says otherwise, and 0 for an end that has no arc.
#[derive(Clone, Copy, Default)]
pub struct Traits {
    /// It lies behind the trunk.
    pub behind: f64,
    /// It ends in fingers.
    pub fingered: f64,
    /// It swells and then runs to a point, with no hand.
    pub pointed: f64,
    /// It is a sheet.
    pub flat: f64,
    /// It is long, round, off the ground and out to one side.
    pub limb_like: f64,
    /// It hangs from above a neck, under which there is a limb on the same side.
    pub above_neck: f64,
    /// From -1 to 1: it is long, and streams out behind the trunk or, if negative, ahead of it.
    pub trailing: f64,
}

/// The traits of each end. `front` is 1 when the rig faces along Y, and -1 when against it.
pub fn traits(body: &Body, turn: Rotation3<f64>, ends: &[End], (low, high): (Vec3, Vec3), front: f64) -> Vec<Traits> {
    let (graph, tree) = (&body.graph, &body.graph.tree);
    let place = |node: usize| turn.inverse() * tree.points[node];
    let real = || ends.iter().filter(|end| end.hidden.is_none() && !end.is_waypoint);
    let crown = least(real(), |end| OFF_CENTRE * end.point.x.abs() - end.point.z).map_or(0, |end| end.node);
    let foot = least(real(), |end| end.point.z).map_or(0, |end| end.node);
    let axis = tree.path(crown, foot);
    let in_trunk = |point: &Vec3| TRUNK.contains(&((point.z - low.z) / (high.z - low.z)));
    let trunk = median(axis.iter().map(|&node| place(node)).filter(in_trunk).map(|point| point.y)).unwrap_or(0.0);
    let core = |node: usize| body.cores[node] + body.solid.cell() / 2.0;

    let own = |end: &End| {
        let fork = tree.meeting(crown, foot).max(tree.meeting(crown, end.node)).max(tree.meeting(foot, end.node));
        let branch = tree.path(fork, end.node);
        let (length, count) = (tree.length(&branch), branch.len());
        let middle = || branch[count / 3..count - count / 4].iter().copied();
        let outer = centroid(branch[count / 2..].iter().map(|&node| (place(node), 1.0))).unwrap_or(end.point);
        let in_hand = |node: &usize| (tree.points[*node] - tree.points[end.node]).norm() < HAND;
        let hand = branch.iter().copied().rev().take_while(in_hand).skip(1).map(|node| graph.radii[node]);
        let girth = median(middle().map(|node| graph.radii[node])).unwrap_or(0.0);
        let swelling = hand.reduce(f64::max).map_or(0.0, |hand| (girth / hand).ln());
        let of_hand = |tip: &&usize| in_hand(tip) && tree.length(&tree.path(**tip, end.node)) < 2.0 * HAND;
        let digits = graph.extremities.iter().filter(of_hand).count().saturating_sub(1);
        let roundness = median(middle().map(|node| core(node) / graph.radii[node])).unwrap_or(1.0);
        let (back, long) = (front * (trunk - outer.y), ramp(length, LIMB_LENGTH.0, LIMB_LENGTH.1));
        let aloft = ramp(end.point.z - low.z, LIMB_HEIGHT.0, LIMB_HEIGHT.1);
        let traits = Traits {
            behind: ramp(back, BEHIND.0, BEHIND.1),
            fingered: (digits as f64 / DIGITS).min(1.0),
            pointed: ramp(swelling, SWELLING.0, SWELLING.1),
            flat: 1.0 - ramp(roundness, ROUNDNESS.0, ROUNDNESS.1),
            limb_like: long
                * aloft
                * ramp(roundness, ROUNDNESS.0, ROUNDNESS.1)
                * ramp(end.point.x.abs(), LIMB_ASIDE.0, LIMB_ASIDE.1),
            above_neck: 0.0,
            trailing: long * aloft * ramp(back.abs(), BEHIND.0, BEHIND.1).copysign(back),
        };
        (traits, axis.iter().position(|&node| node == fork).unwrap_or(0))
    };
    let found: Vec<Option<(Traits, usize)>> = ends.iter().map(|end| end.hidden.is_none().then(|| own(end))).collect();

    let thickest = |run: &[usize]| run.iter().map(|&node| core(node)).fold(0.0, f64::max);
    let narrowing = |at: usize| (thickest(&axis[..=at]).min(thickest(&axis[at..])) / core(axis[at])).ln();
    let necks: Vec<f64> = (0..axis.len()).map(|at| ramp(narrowing(at), NECK.0, NECK.1)).collect();
    let related = |(end, own): (&End, &Option<(Traits, usize)>)| {
        let Some((traits, fork)) = *own else { return Traits::default() };
        let same_side =
            ends.iter().zip(&found).filter(|(other, _)| !other.is_waypoint && other.point.x * end.point.x > 0.0);
        let under =
            same_side.filter_map(|(_, other)| *other).filter(|&(_, lower)| lower > fork).map(|(other, lower)| {
                let neck = necks[fork..=lower].iter().copied().fold(WITHOUT_NECK, f64::max);
                other.limb_like
                    * (1.0 - other.behind)
                    * neck
                    * ramp(place(axis[fork]).z - place(axis[lower]).z, LOWER.0, LOWER.1)
            });
        Traits { above_neck: under.fold(0.0, f64::max), ..traits }
    };
    ends.iter().zip(&found).map(related).collect()
}
