//! The fingers of a hand, from a solid of that hand alone: the body's own is too coarse to part them all.

use super::chain::{Chain, Facing, Role};
use super::line::Line;
use crate::Vec3;
use crate::geometry::math::{across, centroid, direction, least};
use crate::reeb::{Filtered, Function, ReebGraph};
use crate::shape::{Mesh, Solid, Welded};

/// How far up the forearm the hand is cut off, in hand lengths.
const CUFF: f64 = 0.3;
/// Nothing further from the middle of the hand than this, likewise, is part of it.
const HAND_REACH: f64 = 1.1;
/// The detail at which the hand's graph is filtered. More takes knuckles and nails for fingers.
const DETAIL: f64 = 0.3;
/// A finger is at least this many of its thicknesses long.
const SLENDER: f64 = 2.6;
/// And this many hand lengths.
const SHORTEST: f64 = 0.15;
/// How far the knuckle lies behind the web, as a share of the finger's free length.
const KNUCKLE: f64 = 0.3;
/// The same for the root of the thumb.
const THUMB_ROOT: f64 = 0.75;
/// The least mean cosine between a lone hand and its fingers.
const FAN: f64 = 0.6;
/// Where the three bones of a finger start, as shares of it.
const PHALANGES: [f64; 3] = [0.0, 0.44, 0.74];
const NAMES: [&str; 5] = ["thumb", "index", "middle", "ring", "pinky"];

/// The fingers at the end of an arm, thumb first. A mitten or a fist has none.
pub(super) fn fingers(welded: &Welded, solid: &Solid, arm: &Chain, facing: Facing) -> Vec<Chain> {
    let [_, elbow, wrist, end] = arm.line.points()[..] else { return Vec::new() };
    let Some(hand) = cut_off(welded, solid, elbow, wrist, end) else { return Vec::new() };
    let (along, length) = (direction(end - wrist), (end - wrist).norm());
    let graph = ReebGraph::from_source(&hand, Function::Harmonic, hand.node_near(hand.to_local(wrist)), &[]);
    let filtered = Filtered::of(&graph, Some(DETAIL));

    let starts = filtered.children.iter().filter(|children| children.len() > 1).flatten();
    let outer = starts.filter(|&&start| filtered.is_outer(start)).map(|&start| filtered.run(start));
    let in_body = |line: Line| Line::new(line.stations().map(|(p, r)| (hand.to_world(p), r * hand.frame().scaling())));
    let mut lines: Vec<Line> =
        outer.map(|run| in_body(Line::through(&graph, &run).finished(&hand).smoothed())).collect();
    lines.retain(|line| {
        (line.end() - wrist).dot(&along) > 0.2 * length
            && line.length() > (SLENDER * line.thickness(0.2, 0.8)).max(SHORTEST * length)
    });
    lines.sort_by(|a, b| b.length().total_cmp(&a.length()));
    lines.truncate(NAMES.len());
    let Some(thumbward) = sort_from_thumb(&mut lines, wrist, along) else { return Vec::new() };
    let palm = along.cross(&thumbward) * arm.line.start().dot(&facing.left()).signum();
    let from_knuckle = |(line, stem): (Line, &'static str)| {
        let back = direction(line.heading(line.length() / 2.0, 0.0) + direction(wrist - line.start()));
        let depth = if stem == "thumb" { THUMB_ROOT } else { KNUCKLE } * line.length();
        let root = line.start() + back * depth.min(0.7 * (wrist - line.start()).norm());
        finger(Line::new([(root, line.radii[0])].into_iter().chain(line.stations())), stem, palm)
    };
    lines.into_iter().zip(NAMES).map(from_knuckle).collect()
}

fn finger(line: Line, stem: &'static str, palm: Vec3) -> Chain {
    let joints = PHALANGES.map(|share| share * line.length()).to_vec();
    Chain { role: Role::Finger, joints, stems: vec![stem], fold: palm, ..Chain::along(line, Some(0), true) }
}

/// Puts two or more fingers in order, and gives the direction toward the thumb, which starts nearest the wrist.
fn sort_from_thumb(lines: &mut [Line], wrist: Vec3, along: Vec3) -> Option<Vec3> {
    lines.sort_by(|a, b| f64::total_cmp(&(a.start() - wrist).dot(&along), &(b.start() - wrist).dot(&along)));
    let (thumb, others) = lines.split_first_mut()?;
    let aside = thumb.start() - centroid(others.iter().map(|line| (line.start(), 1.0)))?;
    let thumbward = direction(across(aside, along));
    others.sort_by(|a, b| b.start().dot(&thumbward).total_cmp(&a.start().dot(&thumbward)));
    Some(thumbward)
}

/// Names an axis and its limbs as a hand, if they are four or five that fan out from its end.
pub(super) fn name_as_a_hand(chains: &mut Vec<Chain>) -> bool {
    let mut lines: Vec<Line> = chains[1..].iter().map(|chain| chain.line.clone()).collect();
    let Some(end) = centroid(lines.iter().map(|line| (line.start(), 1.0))) else { return false };
    let wrist = least([chains[0].line.start(), chains[0].line.end()], |wrist| -(wrist - end).norm()).unwrap_or(end);
    let cosines = || lines.iter().map(|line| line.heading(0.0, line.length()).dot(&direction(end - wrist)));
    let is_hand = (4..=NAMES.len()).contains(&lines.len())
        && chains[1..].iter().all(|chain| chain.parent == Some(0))
        && cosines().sum::<f64>() > FAN * lines.len() as f64;
    let Some(thumbward) = sort_from_thumb(&mut lines, wrist, direction(end - wrist)).filter(|_| is_hand) else {
        return false;
    };
    let normal = direction(end - wrist).cross(&thumbward);
    let curl: Vec3 = lines[1..].iter().map(|line| line.start() + line.end() - 2.0 * line.at(line.length() / 2.0)).sum();
    let palm = normal * normal.dot(&curl).signum();
    let line = Line::new([wrist, end].map(|point| (point, chains[0].line.thickness(0.0, 1.0))));
    *chains = vec![Chain { joints: vec![0.0], stems: vec!["hand"], fold: palm, ..Chain::along(line, None, false) }];
    chains.extend(lines.into_iter().zip(NAMES).map(|(line, stem)| finger(line, stem, palm)));
    true
}

/// The hand as a solid whose world is the body's frame.
fn cut_off(welded: &Welded, solid: &Solid, elbow: Vec3, wrist: Vec3, end: Vec3) -> Option<Solid> {
    let (length, up_arm) = ((end - wrist).norm(), direction(elbow - wrist));
    let below_cuff = |node: usize| (solid.nodes()[node].position - wrist).dot(&up_arm) < CUFF * length;
    let step = |a: usize, b: usize| if below_cuff(b) { solid.span(a, b) } else { f64::INFINITY };
    let distances = solid.network().distances([(solid.node_near(wrist.lerp(&end, 0.4)), 0.0)], step);
    let of_hand = |&place: &u32| {
        solid.node_of_place(place as usize).is_some_and(|node| distances.cost[node] < HAND_REACH * length)
    };
    let faces = solid.faces().iter().filter(|face| face.iter().all(|&place| (place as usize) < welded.points.len()));
    let corners = faces.filter(|face| face.iter().any(of_hand)).flatten();
    // A long face of the forearm is drawn in to the cuff, so that the hand fills its lattice.
    let drawn_in = |point: Vec3| point - up_arm * ((point - wrist).dot(&up_arm) - CUFF * length).max(0.0);
    let points: Vec<Vec3> = corners.map(|&place| drawn_in(solid.to_local(welded.points[place as usize]))).collect();
    let triangles = (0..points.len() as u32 / 3).map(|face| [3 * face, 3 * face + 1, 3 * face + 2]).collect();
    Some(Solid::of(&Welded::of(&Mesh::new(points, triangles).ok()?).ok()?))
}

/// Hangs the fingers from the arm, whose hand then ends at their knuckles.
pub(super) fn attach(chains: &mut Vec<Chain>, arm: usize, fingers: &[Chain]) {
    let Some(knuckles) = centroid(fingers.iter().skip(1).map(|finger| (finger.line.start(), 1.0))) else { return };
    let (wrist, end) = (chains[arm].line.points()[2], chains[arm].line.end());
    if (knuckles - wrist).dot(&(end - wrist)) > 0.2 * (end - wrist).norm_squared() {
        chains[arm].line = chains[arm].line.mapped(|point| if point == end { knuckles } else { point });
    }
    chains.extend(fingers.iter().map(|finger| Chain { parent: Some(arm), ..finger.clone() }));
}
