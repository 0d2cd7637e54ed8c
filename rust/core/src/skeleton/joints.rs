//! Where a line is cut into bones (Aujay 2006, 4.3).

use super::chain::Role;
use super::line::Line;
use super::options::{Joints, MOST_BONES};
use crate::geometry::math::{least, to_segment};
use crate::shape::Solid;

/// Places along a line at which a joint may go.
const PLACES: usize = 96;
/// Bones for each root of slenderness, which is length over thickness.  More follows curves better, and is more to animate.
const BONES_BY_SLENDERNESS: f64 = 0.95;
/// The longest bone of a spine or a tail, as a share of the size.
const LONGEST_VERTEBRA: f64 = 0.1;
/// The shortest bone of any limb, likewise.
const SHORTEST_BONE: f64 = 0.045;
/// A limb without joints that is longer than this, likewise, must be able to curl.
const TENTACLE: f64 = 0.35;
/// The cost of a bone that is e times its even share of the line, beside that of straying by one thickness: in a limb
/// with joints of its own, and in one that bends anywhere, whose pose says nothing of where bones should meet.
const UNEVEN: [f64; 2] = [0.35, 30.0];
/// The reward for a joint where the line is e times thinner than on both sides, likewise.
const NARROW: f64 = 0.25;
/// A clear bend, in radians, and a clear narrowing (log).
const CLEAR: [f64; 2] = [0.35, 0.12];

/// The length along the line at which each bone starts.
pub(super) fn cut(line: &Line, role: Role, joints: Joints, solid: &Solid) -> Vec<f64> {
    let even = line.resampled(PLACES);
    let strays = |from: usize, to: usize| (from..to).map(|at| stray(&even, at, from, to)).fold(0.0, f64::max);
    let leaves = |from: usize, to: usize| {
        // Where the line itself is outside, as in a sheet or a curved blade, no cut would help.
        let worse = |at: usize| {
            let on_bone = even.points()[from].lerp(&even.points()[to], (at - from) as f64 / (to - from) as f64);
            let off_line = stray(&even, at, from, to) > (0.8 * even.radii[at]).min(solid.cell());
            off_line && solid.depth_at(on_bone) < solid.depth_at(even.points()[at]).min(0.0) - solid.cell() / 8.0
        };
        (from..to).any(worse)
    };
    let places = match joints {
        Joints::Auto if role.has_named_bones() => {
            best_places(&even, role, count_for(line, role), count_for(line, role)).remove(0)
        }
        Joints::Count(count) => return (0..count).map(|bone| line.length() * bone as f64 / count as f64).collect(),
        Joints::Tolerance(most) => refined(&even, vec![0, PLACES], |from, to| strays(from, to) > most),
        Joints::Inside => refined(&even, vec![0, PLACES], leaves),
        Joints::Bends => landmarks(&even),
        Joints::Auto => {
            let count = count_for(line, role);
            let inside = |places: &Vec<usize>| !places.windows(2).any(|pair| leaves(pair[0], pair[1]));
            // A jointed limb has the bones that it has, however it is bent.
            let most = match role {
                Role::Finger => count,
                Role::Jointed => count + 1,
                _ => 2 * count,
            };
            let placings = best_places(&even, role, count, most.min(MOST_BONES));
            placings.iter().find(|places| inside(places)).unwrap_or(&placings[(placings.len() - 1) / 2]).clone()
        }
    };
    places[..places.len() - 1].iter().map(|&at| line.length() * at as f64 / PLACES as f64).collect()
}

/// How many bones a limb gets. Its pose has no say.
fn count_for(line: &Line, role: Role) -> usize {
    let slender = BONES_BY_SLENDERNESS * (line.length() / line.thickness(0.1, 0.9)).sqrt();
    let count = match role {
        Role::Leg | Role::FrontLeg | Role::HindLeg => return 4,
        Role::Spine | Role::Neck | Role::Tail => slender.max(line.length() / LONGEST_VERTEBRA),
        Role::Arm | Role::Finger => return 3,
        Role::Jointed => slender.min(4.0),
        _ if line.length() > TENTACLE => 1.5 * slender,
        _ => slender - 0.5,
    };
    (count.min(line.length() / SHORTEST_BONE).round() as usize).clamp(1, MOST_BONES / 2)
}

fn stray(line: &Line, at: usize, from: usize, to: usize) -> f64 {
    to_segment(line.points()[at], line.points()[from], line.points()[to])
}

/// Cuts each bone that is at fault where the line strays furthest from it, until none is.
fn refined(line: &Line, mut places: Vec<usize>, at_fault: impl Fn(usize, usize) -> bool) -> Vec<usize> {
    let mut bone = 0;
    while let Some(&[from, to]) = places.get(bone..bone + 2).filter(|_| places.len() <= MOST_BONES) {
        match least(from + 1..to, |&at| -stray(line, at, from, to)).filter(|_| at_fault(from, to)) {
            Some(at) => places.insert(bone + 1, at),
            None => bone += 1,
        }
    }
    places
}

/// How many places make the neighbourhood of one: about two thicknesses.
fn window(line: &Line, at: usize) -> usize {
    ((2.0 * line.radii[at] / line.length() * PLACES as f64) as usize).clamp(4, PLACES / 4)
}

fn narrowing(line: &Line, at: usize) -> f64 {
    let (reach, widest) = (2 * window(line, at), |run: &[f64]| run.iter().copied().fold(0.0, f64::max));
    let (before, after) = (&line.radii[at.saturating_sub(reach)..=at], &line.radii[at..=(at + reach).min(PLACES)]);
    (widest(before).min(widest(after)) / line.radii[at]).ln()
}

/// The clear bends and narrowings, the clearest first among any that are neighbours.
fn landmarks(line: &Line) -> Vec<usize> {
    let clearness = |at: usize| {
        let reach = window(line, at).min(at).min(PLACES - at);
        let [before, here, after] = [at - reach, at, at + reach].map(|at| line.points()[at]);
        ((here - before).angle(&(after - here)) / CLEAR[0]).max(narrowing(line, at) / CLEAR[1])
    };
    let mut found: Vec<(usize, f64)> = (1..PLACES).map(|at| (at, clearness(at))).filter(|mark| mark.1 > 1.0).collect();
    found.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut places = vec![0, PLACES];
    for (at, _) in found {
        if places.iter().all(|place| place.abs_diff(at) > window(line, at)) {
            places.push(at);
        }
    }
    places.sort_unstable();
    places
}

/// For each number of bones in a range, the places that keep them near the line, even, and jointed at narrowings.
fn best_places(line: &Line, role: Role, fewest: usize, most: usize) -> Vec<Vec<usize>> {
    let uneven = UNEVEN[usize::from(matches!(role, Role::Free | Role::Tail | Role::Spine))];
    let share = PLACES as f64 / fewest as f64;
    let rewards: Vec<f64> = (0..=PLACES).map(|at| NARROW * narrowing(line, at).min(0.5)).collect();
    let cost = |from: usize, to: usize| {
        let astray = (from..to).step_by(2).map(|at| (stray(line, at, from, to) / line.radii[at]).powi(2));
        2.0 * astray.sum::<f64>() / share + uneven * ((to - from) as f64 / share).ln().powi(2) - rewards[to]
    };
    let costs: Vec<Vec<f64>> = (0..=PLACES).map(|to| (0..to).map(|from| cost(from, to)).collect()).collect();
    let mut best: Vec<(f64, Vec<usize>)> = vec![(f64::INFINITY, Vec::new()); PLACES + 1];
    best[0] = (0.0, vec![0]);
    let placings = (1..=most).map(|_| {
        let onward = |to: usize| match least(0..to, |&from| best[from].0 + costs[to][from]) {
            Some(from) => (best[from].0 + costs[to][from], [&best[from].1[..], &[to]].concat()),
            None => (f64::INFINITY, Vec::new()),
        };
        best = (0..=PLACES).map(onward).collect();
        best[PLACES].1.clone()
    });
    placings.skip(fewest - 1).collect()
}
