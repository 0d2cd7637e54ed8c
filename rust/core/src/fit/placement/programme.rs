//! Placing a chain's joints along a line, by dynamic programming (Poirier 2009, 3.1.3.2).

use crate::Vec3;
use crate::fit::options::Weights;
use crate::geometry::Polyline;
use crate::geometry::math::{direction, least, length_through, to_segment};

/// Places on the line for each bone. The work grows with the cube of their number.
const PLACES_A_BONE: usize = 8;
/// The least and most places on one line.
const PLACES: (usize, usize) = (32, 56);
/// The cost of a bone that is twice or no times its share of the line.
const LENGTH_COST: f64 = 8.0;
/// The cost of a bone that leaves the line by the line's whole length.
const DISTANCE_COST: f64 = 25.0;
/// Beyond this share of the radius of the flesh, leaving the line costs so many times more.
const WELL_IN: f64 = 0.7;
const OUTSIDE: f64 = 20.0;
/// The places on the line for a chain that is only spread by length.
const FINE_PLACES: usize = 1000;

/// The line at `count` evenly spaced points.
pub fn resampled(line: &[Vec3], count: usize) -> Vec<Vec3> {
    Polyline::measured(line.to_vec()).resampled(count)
}

/// The joints, in order on the line from its start to its end, that best keep the chain's angles and proportions
/// while staying near the line. Exact for the places tried. A chain too long for them is spread by length.
pub fn place(chain: &[Vec3], line: &[Vec3], weights: &Weights) -> Vec<Vec3> {
    place_within(chain, line, |_| f64::INFINITY, weights)
}

/// The same, in flesh whose radius is known at each share of the line. A bone leaves it only at a great cost.
pub fn place_within(chain: &[Vec3], line: &[Vec3], radius: impl Fn(f64) -> f64, weights: &Weights) -> Vec<Vec3> {
    let bones = chain.len() - 1;
    let lengths: Vec<f64> = chain.windows(2).map(|pair| (pair[1] - pair[0]).norm()).collect();
    let total: f64 = lengths.iter().sum::<f64>().max(1e-300);
    let count = (PLACES_A_BONE * bones).clamp(PLACES.0, PLACES.1);
    if 2 * bones > count {
        let fine = resampled(line, FINE_PLACES);
        return (0..=bones)
            .map(|joint| fine[(lengths[..joint].iter().sum::<f64>() / total * (FINE_PLACES - 1) as f64) as usize])
            .collect();
    }
    let places = resampled(line, count);
    let reach = length_through(&places).max(1e-300);
    let pairs = || (0..count).flat_map(|from| (0..count).map(move |to| (from, to)));
    let ways: Vec<Vec3> = pairs().map(|(from, to)| direction(places[to] - places[from])).collect();
    let radii = Vec::from_iter((0..count).map(|at| radius(at as f64 / (count - 1) as f64)));
    let stray = |(from, to): (usize, usize)| {
        let gaps = (from..to).map(|at| (to_segment(places[at], places[from], places[to]), radii[at]));
        gaps.map(|(gap, radius)| gap + OUTSIDE * (gap - WELL_IN * radius).max(0.0)).fold(0.0, f64::max)
    };
    let strays: Vec<f64> = pairs().map(stray).collect();
    let bone_cost = |bone: usize, from: usize, to: usize| {
        let wanted = lengths[bone] / total * reach;
        let change = ((places[to] - places[from]).norm() - wanted) / (wanted + reach / count as f64);
        weights.length * LENGTH_COST * change * change
            + weights.distance * DISTANCE_COST * strays[from * count + to] / reach
    };

    // costs[from * count + to]: the best chain so far whose last bone runs between those places.
    let mut costs: Vec<f64> =
        pairs().map(|(from, to)| if from == 0 && to > 0 { bone_cost(0, 0, to) } else { f64::INFINITY }).collect();
    let mut choices = Vec::new();
    for bone in 1..bones {
        // The chord between unit directions stands for the angle; it spares an arc cosine in the inner loop.
        let rest = (direction(chain[bone + 1] - chain[bone]) - direction(chain[bone] - chain[bone - 1])).norm();
        let best = pairs().map(|(from, to)| {
            let bend = |before: usize| {
                weights.angle * ((ways[from * count + to] - ways[before * count + from]).norm() - rest).abs()
            };
            let open = (0..if from < to { from } else { 0 }).filter(|before| costs[before * count + from].is_finite());
            let options = open.map(|before| (costs[before * count + from] + bend(before), before));
            let (cost, before) = options.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((f64::INFINITY, 0));
            (cost + bone_cost(bone, from, to), before)
        });
        let befores: Vec<usize>;
        (costs, befores) = best.unzip();
        choices.push(befores);
    }
    let last = count - 1;
    let mut joints = vec![last, least(0..last, |from| costs[from * count + last]).unwrap_or(0)];
    for befores in choices.iter().rev() {
        joints.push(befores[joints[joints.len() - 1] * count + joints[joints.len() - 2]]);
    }
    joints.iter().rev().map(|&joint| places[joint]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn along_x(xs: &[f64]) -> Vec<Vec3> {
        xs.iter().map(|&x| Vec3::x() * x).collect()
    }

    #[test]
    fn a_straight_line_keeps_the_proportions() {
        let joints = place(&along_x(&[0.0, 1.0, 3.0, 4.0]), &along_x(&[0.0, 8.0]), &Weights::default());
        for (joint, wanted) in joints.iter().zip([0.0, 2.0, 6.0, 8.0]) {
            assert!((joint.x - wanted).abs() <= 4.0 / 31.0 + 1e-9, "{joint}");
        }
    }

    #[test]
    fn the_weights_choose_between_the_bend_and_the_proportions() {
        let (chain, line) = (along_x(&[0.0, 1.0, 2.0]), [Vec3::zeros(), Vec3::x() * 3.0, Vec3::new(3.0, 7.0, 0.0)]);
        let to_bend = place(&chain, &line, &Weights { angle: 0.0, length: 0.0, distance: 1.0 });
        assert!((to_bend[1] - line[1]).norm() < 0.2);
        let even = place(&chain, &line, &Weights { angle: 0.0, length: 1.0, distance: 0.0 });
        assert!(((even[1] - even[0]).norm() - (even[2] - even[1]).norm()).abs() < 0.8);
        let straight = place(&chain, &line, &Weights { angle: 1.0, length: 0.0, distance: 0.0 });
        assert!((straight[1] - line[1]).norm() > 2.0);
    }

    #[test]
    fn a_line_of_no_length_takes_every_joint() {
        assert_eq!(place(&along_x(&[0.0, 1.0, 2.0]), &along_x(&[5.0, 5.0]), &Weights::default()), along_x(&[5.0; 3]));
    }

    #[test]
    fn a_chain_too_long_for_the_places_is_spread_by_length() {
        let chain = along_x(&Vec::from_iter((0..=100).map(|joint| f64::from(joint * joint))));
        let joints = place(&chain, &along_x(&[0.0, 1.0]), &Weights::default());
        assert!(joints.iter().zip(&chain).all(|(joint, rest)| (joint - rest / 1e4).norm() < 2e-3));
    }
}
