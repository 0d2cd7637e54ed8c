//! What the rig itself expects: joints that hold, and angles and proportions near its own.

use nalgebra::Matrix3;

use super::solver::{LATE_DOUBT, Step, Trust, USUAL_DOUBT};
use crate::Vec3;
use crate::fit::matching::Matching;
use crate::fit::task::Task;
use crate::fit::terms::Term;
use crate::geometry::math::{direction, mirrored, to_segment};
use crate::rig::{Anchor, Part};

/// The play in a joint, as a share of the size.
const JOINT_PLAY: f64 = 0.001;
/// The play in a joint that stands off its parent (a hip, a knuckle), as a share of how far off.
const OFFSET_PLAY: f64 = 0.1;
/// How far a joint of the trunk bends from the rig's own angle, in radians.
const TRUNK_BEND: f64 = 0.15;
/// The same within a limb.
const LIMB_BEND: f64 = 0.25;
/// The same where a leg begins.
const HIP_SWING: f64 = 0.3;
/// The same where any other limb begins: arms are modelled from level to hanging.
const SHOULDER_SWING: f64 = 0.6;
/// How far a whole leg, from hip to toe, leans from the rig's own stance, in radians.
const STANCE: f64 = 0.2;
/// How many times more freely than the trunk a tail, or an animal's neck, bends.
const TAIL_BEND: f64 = 2.0;
/// How many times more freely it, the skull and a guessed length stretch.
const TAIL_FREEDOM: f64 = 2.0;
/// How far any part leans from the rig's own direction, in radians. It keeps the whole upright.
const LEAN: f64 = 1.0;
/// How much neighbours in a chain differ in stretch (log).
const CHAIN_STRETCH: f64 = 0.08;
/// The same across a fork.
const FORK_STRETCH: f64 = 0.3;
/// The same for a part whose length is a guess.
const GUESSED_STRETCH: f64 = 0.6;
/// How much a part's stretch differs from the whole rig's (log), for a usual part.
const OVERALL_STRETCH: f64 = 0.6;
/// How much neighbours differ in girth (log).
const CHAIN_GIRTH: f64 = 0.2;
/// How much a part's girth differs from its stretch (log).
const GIRTH_TO_LENGTH: f64 = 0.5;
/// How much a part's two girths differ (log).
const FLATTENING: f64 = 0.2;
/// How much twins differ in stretch (log).
const TWIN_STRETCH: f64 = 0.03;
/// How far twins stray from mirroring each other in a symmetric body, as a share of the size.
const MIRROR_PLAY: f64 = 0.002;
/// The same in any other body, where it is only a habit.
const MIRROR_HABIT: f64 = 0.03;
/// The play in a pin, as a share of the size.
const PIN_PLAY: f64 = 0.0003;
/// The length, in sizes, at which evidence about a whole part counts once.
pub const USUAL_PART: f64 = 0.1;
/// The most times that a longer part's lean and stretch count.
const MOST_SHARE: f64 = 2.0;
/// The least share of the hold on its stretch that a short part keeps.
const LEAST_HOLD: f64 = 0.1;
/// What is left of an angle weight of zero, so that no part spins freely.
const LEAST_ANGLE_WEIGHT: f64 = 1e-3;
/// A leg shorter than this, in sizes, is held in its stance no more firmly.
const SHORTEST_LEG: f64 = 0.05;
/// Twins whose lengths differ by more than this at rest (log) were meant to, and stretch freely.
const TWIN_LENGTHS: f64 = 0.1;
/// The same for how far their ends are from mirroring, in sizes.
const TWIN_PLACES: f64 = 0.06;
/// How firmly twins keep the same girth, as a share of how firmly the same length.
const TWIN_GIRTH: f64 = 0.5;
/// The miss, in spreads, at which the habit of mirroring gives way. More fights an uneven pose.
const HABIT_DOUBT: f64 = 0.5;

pub fn add(step: &mut Step, task: &Task, matching: &Matching) {
    let (parts, weights) = (&task.anatomy.parts, &task.options.weights);
    let diagonal = |length: f64, girth: f64| {
        Matrix3::from_diagonal(&Vec3::new(weights.length.sqrt() / length, 1.0 / girth, 1.0 / girth))
    };
    let rig = &task.anatomy.graph;
    let mut on_tail = vec![false; parts.len()];
    let tails = rig.major[usize::from(rig.upright)..].iter().filter(|limb| limb.central && rig.major.len() > 2);
    tails.flat_map(|limb| rig.parts_along(&limb.nodes)).for_each(|part| on_tail[part] = true);
    let mut swings: Vec<Option<f64>> = vec![None; parts.len()];
    for limb in task.anatomy.graph.major.iter().filter(|limb| !limb.central) {
        if let Some(first) = task.anatomy.graph.parts_along(&limb.nodes[limb.start..]).next() {
            swings[first] = Some(if limb.grounded { HIP_SWING } else { SHOULDER_SWING });
        }
    }
    let forks = |parent: usize| parts.iter().filter(|part| part.parent == Some(parent) && !part.stub).count() > 1;
    for (index, part) in parts.iter().enumerate() {
        let share = (part.length() / USUAL_PART).min(MOST_SHARE);
        step.align(Term::Lean, index, matching.turn, None, Trust::within(LEAN).times(share));
        let (overall, slim, round) = (1.0 / OVERALL_STRETCH, 1.0 / GIRTH_TO_LENGTH, 1.0 / FLATTENING);
        let slim = if part.guessed { slim / TAIL_FREEDOM } else { slim };
        let overall = overall * share.sqrt().max(LEAST_HOLD)
            / if on_tail[index] || part.guessed || rig.skull == Some(index) { TAIL_FREEDOM } else { 1.0 };
        let shape = Matrix3::new(overall, 0.0, 0.0, -slim, slim / 2.0, slim / 2.0, 0.0, round, -round);
        step.stretch(Term::Shape, &[(index, shape)], Vec3::x() * overall * matching.scale.ln(), Trust::within(1.0));

        let head = Anchor { part: index, rest: part.head };
        if let Some(parent) = part.parent {
            let above = &parts[parent];
            let offset = if above.next == Some(index) { 0.0 } else { standoff(part, above) };
            let seat = Anchor { part: parent, rest: part.head };
            let trust = Trust::within(JOINT_PLAY + OFFSET_PLAY * offset);
            step.pull(Term::Joint, &[(head, 1.0), (seat, -1.0)], Vec3::zeros(), trust);
            let bend = swings[index].unwrap_or(if part.twin == Some(index) { TRUNK_BEND } else { LIMB_BEND });
            let straight = Trust::within(if on_tail[index] { bend * TAIL_BEND } else { bend })
                .times(weights.angle.max(LEAST_ANGLE_WEIGHT))
                .doubted(LATE_DOUBT);
            step.align(Term::Bend, index, step.posture.0[parent].turn, Some(parent), straight);
            let in_chain = above.next == Some(index)
                && swings[index].is_none()
                && (!forks(parent) || part.twin == above.twin.map(|_| index));
            let length = if part.guessed || task.anatomy.graph.skull == Some(index) {
                GUESSED_STRETCH
            } else if in_chain {
                CHAIN_STRETCH
            } else {
                FORK_STRETCH
            };
            let alike = diagonal(
                if on_tail[index] == on_tail[parent] { length } else { FORK_STRETCH * TAIL_FREEDOM },
                CHAIN_GIRTH,
            );
            let trust = Trust::within(1.0).doubted(USUAL_DOUBT);
            step.stretch(Term::Proportion, &[(index, alike), (parent, -alike)], Vec3::zeros(), trust);
        }
        if let Some(twin) = part.twin.filter(|&twin| twin <= index) {
            add_mirror(step, task, matching, index, twin);
        }
    }
    for limb in rig.major.iter().filter(|limb| limb.grounded) {
        let [hip, foot] = [limb.nodes[limb.start], limb.tip()].map(|node| rig.anchors[node]);
        let (rest, length) = (foot.rest - hip.rest, (step.posture.at(foot) - step.posture.at(hip)).norm());
        let trust = Trust::shaped(matching.turn * direction(rest), f64::INFINITY, STANCE * length.max(SHORTEST_LEG));
        let trust = trust.times(weights.angle).doubted(LATE_DOUBT);
        step.pull(Term::Stance, &[(foot, 1.0), (hip, -1.0)], Vec3::zeros(), trust);
    }
    for &(anchor, place) in &task.pins {
        step.pull(Term::Pin, &[(anchor, 1.0)], place, Trust::within(PIN_PLAY));
    }
}

/// How far a part's head is from its parent, counting a little for being anywhere but at one of its ends.
fn standoff(part: &Part, parent: &Part) -> f64 {
    let to_end = (part.head - parent.head).norm().min((part.head - parent.end).norm());
    (to_segment(part.head, parent.head, parent.end) + to_end) / 2.0
}

fn add_mirror(step: &mut Step, task: &Task, matching: &Matching, index: usize, twin: usize) {
    let (part, other) = (&task.anatomy.parts[index], &task.anatomy.parts[twin]);
    if twin != index && (part.length() / other.length()).ln().abs() < TWIN_LENGTHS {
        let alike = Matrix3::from_diagonal(&Vec3::new(1.0, TWIN_GIRTH, TWIN_GIRTH));
        let trust = Trust::within(TWIN_STRETCH).doubted(USUAL_DOUBT);
        step.stretch(Term::TwinStretch, &[(index, alike), (twin, -alike)], Vec3::zeros(), trust);
    }
    if !task.options.symmetry || !matching.across_mirror() {
        return;
    }
    let trust = if matching.mirrors(task) {
        Trust::within(MIRROR_PLAY)
    } else {
        Trust::within(MIRROR_HABIT).doubted(HABIT_DOUBT)
    };
    // A third point, off the part in no special direction, holds its roll.
    let aside = direction((part.end - part.head).cross(&Vec3::new(0.6, 0.8, 0.0))) * part.length() / 3.0;
    for rest in [part.head, part.end, part.head + aside] {
        if (mirrored(part.head) - other.head).norm() + (mirrored(part.end) - other.end).norm() < TWIN_PLACES {
            let opposite = Anchor { part: twin, rest: mirrored(rest) };
            step.reflect(Term::Mirror, Anchor { part: index, rest }, opposite, trust);
        }
    }
}
