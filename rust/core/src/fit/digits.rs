//! Matching fingers, toes and twigs, once the limbs that carry them are in place.

use nalgebra::Rotation3;
use pathfinding::kuhn_munkres::kuhn_munkres_min;
use pathfinding::matrix::Matrix;

use super::Task;
use super::guides::{Guide, Guides};
use super::posture::Posture;
use crate::Vec3;
use crate::geometry::math::{centroid, direction, least};

/// The turns of a hand about its arm that are tried, in radians.
const TWISTS: [f64; 9] = [0.0, -0.4, 0.4, -0.8, 0.8, -1.2, 1.2, -1.6, 1.6];
/// The cost of a turn of one radian, as a share of leaving one finger out.
const TWIST_COST: f64 = 0.25;
/// A tip further than this from a leaf is better left out, as a share of the length of the fan.
const REACH: f64 = 0.55;
/// How far around a fan's tips leaves are sought at least, as a share of the size: a paw may be huge.
const LEAST_SEARCH: f64 = 0.1;

/// The guides of the minor limbs that have an arc of their own. Each fan of them is one assignment problem.
pub(super) fn guides(task: &Task, guides: &Guides, posture: &Posture) -> Vec<(usize, Guide)> {
    let (rig, tree) = (&task.anatomy.graph, &task.body.graph.tree);
    let at = |node: usize| posture.at(rig.anchors[node]);
    let mut fans: Vec<Vec<usize>> = Vec::new();
    for (index, limb) in rig.minor.iter().enumerate() {
        let beside = |other: &usize| rig.tree.length(&rig.tree.path(limb.nodes[0], rig.minor[*other].nodes[0])) < 0.1;
        let sided = |limb: &crate::rig::Branch| rig.tree.points[limb.nodes[0]].x.abs() > 0.02;
        match fans.iter_mut().find(|fan| sided(limb) && sided(&rig.minor[fan[0]]) && fan.iter().any(beside)) {
            Some(fan) => fan.push(index),
            None => fans.push(vec![index]),
        }
    }
    let mut taken = vec![false; tree.points.len()];
    for (limb, guide) in rig.major.iter().zip(&guides.limbs) {
        // A hand's longest finger stood for the whole hand, and is matched anew with the others.
        let again = rig.minor.iter().any(|minor| minor.tip() == limb.tip());
        guide
            .iter()
            .filter_map(|guide| guide.contours.last())
            .filter(|&&end| end < tree.points.len())
            .for_each(|&end| taken[end] = !again);
    }
    let finest = &task.body.graph.levels[0];
    let outer = || finest.arcs.iter().zip(&finest.symmetries).filter(|(_, symmetry)| symmetry.descriptor == [1]);
    let mut found = Vec::new();
    for fan in fans {
        let tips: Vec<Vec3> = fan.iter().map(|&limb| at(rig.minor[limb].tip())).collect();
        let base = fan.iter().map(|&limb| rig.minor[limb].nodes[0]).fold(rig.minor[fan[0]].nodes[0], usize::min);
        let (base, middle) = (at(base), centroid(tips.iter().map(|&tip| (tip, 1.0))).unwrap_or_default());
        let length = tips.iter().map(|tip| (tip - base).norm()).fold(1e-6, f64::max);
        let near = |end: usize| {
            !taken[end]
                && (tree.points[end] - middle).norm()
                    < (1.3 * length).max(if fan.len() > 1 { LEAST_SEARCH } else { 0.0 })
        };
        let leaves: Vec<_> = outer().map(|(arc, _)| arc).filter(|arc| near(arc.end())).collect();
        let points: Vec<Vec3> = leaves.iter().map(|arc| tree.points[arc.end()]).collect();
        // One leaf for a whole fan is a mitten, which the limb's own guide already fills.
        if points.len() < fan.len().min(2) {
            continue;
        }
        for (&limb, choice) in fan.iter().zip(assign(&tips, &points, base, middle, length)) {
            let Some(arc) = choice.map(|leaf| leaves[leaf]) else { continue };
            taken[arc.end()] = true;
            let own = arc.nodes[1..]
                .iter()
                .copied()
                .filter(|&node| (tree.points[node] - tree.points[arc.end()]).norm() < length);
            found.push((limb, Guide::new(task, tree, rig.minor[limb].nodes.clone(), own.collect(), false)));
        }
    }
    found
}

/// The leaf of each tip, under the twist and shift of the fan that suit the leaves best.
fn assign(tips: &[Vec3], leaves: &[Vec3], base: Vec3, middle: Vec3, length: f64) -> Vec<Option<usize>> {
    let solve = |tips: &[Vec3]| {
        let cost = |(tip, leaf): (usize, usize)| {
            let miss =
                leaves.get(leaf).map_or(1.0, |leaf| (leaf - tips[tip]).norm_squared() / (REACH * length).powi(2));
            (1e4 * miss.min(1e3)) as i64
        };
        let (total, chosen) = kuhn_munkres_min(&Matrix::from_fn(tips.len(), leaves.len() + tips.len(), cost));
        (total as f64 / 1e4, chosen.into_iter().map(|leaf| (leaf < leaves.len()).then_some(leaf)).collect::<Vec<_>>())
    };
    if tips.len() == 1 {
        return solve(tips).1;
    }
    let leaf_middle = centroid(leaves.iter().map(|&leaf| (leaf, 1.0))).unwrap_or(middle);
    let starts = TWISTS.into_iter().flat_map(|twist| [(twist, Vec3::zeros()), (twist, leaf_middle - middle)]);
    let tried = starts.map(|(twist, mut shifted)| {
        let turn = Rotation3::new(direction(middle - base) * twist);
        let mut moved: Vec<Vec3> = tips.iter().map(|tip| base + turn * (tip - base) + shifted).collect();

        for _ in 0..3 {
            let pairs = moved.iter().zip(solve(&moved).1).filter_map(|(tip, leaf)| Some((leaves[leaf?] - tip, 1.0)));
            let shift = centroid(pairs).unwrap_or_default();
            moved.iter_mut().for_each(|tip| *tip += shift);
            shifted += shift;
        }
        let (cost, chosen) = solve(&moved);
        (cost + TWIST_COST * twist * twist + (shifted.norm() / length).powi(2), chosen)
    });
    least(tried, |(cost, _)| *cost).map(|(_, chosen)| chosen).unwrap_or_default()
}
