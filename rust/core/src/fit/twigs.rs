//! Matching toes, twigs and, for a start, fingers to the leaves of the graph, once the limbs that carry them are in place.

use nalgebra::Rotation3;
use pathfinding::kuhn_munkres::kuhn_munkres_min;
use pathfinding::matrix::Matrix;

use super::placement::centre_line::Guide;
use super::placement::guides::Guides;
use super::placement::posture::Posture;
use super::task::Task;
use super::terms::{Table, Term};
use crate::Vec3;
use crate::geometry::math::{centroid, direction, least, mean};

/// The turns of a hand about its arm that are tried, in radians.
const TWISTS: [f64; 9] = [0.0, -0.4, 0.4, -0.8, 0.8, -1.2, 1.2, -1.6, 1.6];
/// A tip further than this from a leaf is better left out, as a share of the length of the fan.
const REACH: f64 = 0.55;
/// How far around a fan's tips leaves are sought at least, as a share of the size: a paw may be huge.
const LEAST_SEARCH: f64 = 0.1;
/// How far otherwise, in lengths of the fan. More takes a prop for a finger.
const SEARCH: f64 = 1.3;
/// How many times the fan is shifted onto its leaves and assigned anew.
const SHIFTS: usize = 3;
/// A cost of one, as the integer that the Hungarian method needs.
const WHOLE_COST: f64 = 1e4;
/// No cost counts as more, so that their sums fit those integers.
const MOST_COST: f64 = 1e7;
/// Digits that begin this near each other through the rig, in sizes, are one fan.
const PALM: f64 = 0.1;
/// A digit that begins nearer the mirror plane than this, in sizes, is in no fan.
const ASIDE: f64 = 0.02;

/// The guides of the minor limbs that have an arc of their own. Each fan of them is one assignment problem.
pub fn guides(task: &Task, guides: &Guides, posture: &Posture, values: &mut Table) -> Vec<(usize, Guide)> {
    let (rig, tree) = (&task.anatomy.graph, &task.body.graph.tree);
    let at = |node: usize| posture.at(rig.anchors[node]);
    let mut fans: Vec<Vec<usize>> = Vec::new();
    for (index, limb) in rig.minor.iter().enumerate() {
        let beside = |other: &usize| rig.tree.length(&rig.tree.path(limb.nodes[0], rig.minor[*other].nodes[0])) < PALM;
        let sided = |limb: &crate::rig::Branch| rig.tree.points[limb.nodes[0]].x.abs() > ASIDE;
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
        let (base, middle) = (at(base), middle_of(&tips));
        let length = tips.iter().map(|tip| (tip - base).norm()).fold(1e-6, f64::max);
        let near = |end: usize| {
            !taken[end]
                && (tree.points[end] - middle).norm()
                    < (SEARCH * length).max(if fan.len() > 1 { LEAST_SEARCH } else { 0.0 })
        };
        let leaves: Vec<_> = outer().map(|(arc, _)| arc).filter(|arc| near(arc.end())).collect();
        let points: Vec<Vec3> = leaves.iter().map(|arc| tree.points[arc.end()]).collect();
        // One leaf for a whole fan is a mitten, which the limb's own guide already fills.
        if points.len() < fan.len().min(2) {
            continue;
        }
        let (chosen, more) = assign(&task.options.terms, &tips, &points, base, length);
        values.add(more);
        for (&limb, choice) in fan.iter().zip(chosen) {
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

/// The leaf of each tip, and what speaks against that.
type Assignment = (Vec<Option<usize>>, [(Term, f64); 4]);

/// The assignment under the twist and shift of the fan that suit the leaves best.
fn assign(weights: &Table, tips: &[Vec3], leaves: &[Vec3], base: Vec3, length: f64) -> Assignment {
    let solve = |tips: &[Vec3], twist: f64, shift: Vec3| -> Assignment {
        let miss = |tip: usize, leaf: usize| (leaves[leaf] - tips[tip]).norm_squared() / (REACH * length).powi(2);
        let cost = |(tip, leaf): (usize, usize)| {
            let cost = if leaf < leaves.len() { weights[Term::Miss] * miss(tip, leaf) } else { weights[Term::LeftOut] };
            (WHOLE_COST * cost.min(MOST_COST)) as i64
        };
        let (_, chosen) = kuhn_munkres_min(&Matrix::from_fn(tips.len(), leaves.len() + tips.len(), cost));
        let chosen: Vec<_> = chosen.into_iter().map(|leaf| (leaf < leaves.len()).then_some(leaf)).collect();
        let values = [
            (Term::Miss, chosen.iter().enumerate().filter_map(|(tip, leaf)| Some(miss(tip, (*leaf)?))).sum()),
            (Term::LeftOut, chosen.iter().filter(|leaf| leaf.is_none()).count() as f64),
            (Term::Twist, twist * twist),
            (Term::Shift, (shift.norm() / length).powi(2)),
        ];
        (chosen, values)
    };
    let as_it_is = || solve(tips, 0.0, Vec3::zeros());
    if tips.len() == 1 {
        return as_it_is();
    }
    let [middle, leaf_middle] = [tips, leaves].map(middle_of);
    let starts = TWISTS.into_iter().flat_map(|twist| [(twist, Vec3::zeros()), (twist, leaf_middle - middle)]);
    let tried = starts.map(|(twist, mut shifted)| {
        let turn = Rotation3::new(direction(middle - base) * twist);
        let mut moved: Vec<Vec3> = tips.iter().map(|tip| base + turn * (tip - base) + shifted).collect();
        for _ in 0..SHIFTS {
            let pairs = moved.iter().zip(solve(&moved, twist, shifted).0);
            let shift = centroid(pairs.filter_map(|(tip, leaf)| Some((leaves[leaf?] - tip, 1.0)))).unwrap_or_default();
            moved.iter_mut().for_each(|tip| *tip += shift);
            shifted += shift;
        }
        solve(&moved, twist, shifted)
    });
    least(tried, |(_, values)| weights.weigh(*values)).unwrap_or_else(as_it_is)
}

fn middle_of(points: &[Vec3]) -> Vec3 {
    mean(points.iter().copied()).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fan(twist: f64) -> [Vec3; 3] {
        [-0.6, 0.0, 0.6].map(|aside| Rotation3::new(Vec3::x() * twist) * Vec3::new(1.0, aside, 0.0))
    }

    #[test]
    fn a_turned_hand_keeps_the_order_of_its_fingers() {
        let [a, b, c] = fan(1.2);
        let (chosen, values) = assign(&Table::weights(), &fan(0.0), &[b, c, a], Vec3::zeros(), 1.0);
        assert_eq!(chosen, [Some(2), Some(0), Some(1)]);
        assert!(values[2].1 > 0.0 && values[2].1 <= 1.2 * 1.2);
    }

    #[test]
    fn a_finger_without_a_leaf_is_left_out() {
        for found in 0..3 {
            let (chosen, values) = assign(&Table::weights(), &fan(0.0), &fan(0.0)[..found], Vec3::zeros(), 1.0);
            assert_eq!(chosen, Vec::from_iter((0..3).map(|tip| (tip < found).then_some(tip))));
            assert!((Table::weights().weigh(values) - (3 - found) as f64).abs() < 1e-12);
        }
    }
}
