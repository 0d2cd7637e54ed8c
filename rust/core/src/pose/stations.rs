//! Where along a stroke each point of a line belongs.
//!
//! By arc length, as a rule. But when a stroke has corners, and putting joints on them explains it far better, they go
//! there: an elbow belongs at the bend that was drawn for it.

use crate::geometry::Polyline;
use crate::geometry::math::least;

/// Even places along the stroke that a joint may take, besides its corners.
const EVEN_PLACES: usize = 64;
/// The sharpest corners that are offered as well.
const MOST_CORNERS: usize = 40;
/// With more segments than this, arc length is as good.
const MOST_SEGMENTS: usize = 24;
/// Corners win when they leave less than this share of the slack. Rearranging joints on a smooth arc leaves more.
const MUCH_BETTER: f64 = 0.25;
/// The longest stride, as a share of the stroke.
const STRIDE: f64 = 0.15;
/// A steady hand's shake adds no more than this share to a stroke.
const STEADY: f64 = 1e-3;
/// Slack below this share of the stroke is a straight line's, which says nothing.
const NO_SLACK: f64 = 1e-4;

/// A segment of the line, as the stroke is to show it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Share {
    /// Its length in the view, in any unit.
    pub length: f64,
    /// What it costs to give it another, against slack.
    pub stiffness: f64,
}

/// The distance along the stroke of each end of the segments, and whether corners decided them.
///
/// `otherwise` is a second reading of the same segments, which only corners can bear out.
pub(super) fn stations(stroke: &Polyline<2>, shares: &[Share], otherwise: Option<&[Share]>) -> (Vec<f64>, bool) {
    let even = evenly(stroke, shares);
    let slack = |stations: &[f64]| stations.windows(2).map(|pair| slack_between(stroke, pair[0], pair[1])).sum::<f64>();

    if !(2..=MOST_SEGMENTS).contains(&shares.len()) || slack(&even) < NO_SLACK * stroke.length() {
        return (even, false);
    }
    let read = |stiffening: f64| {
        let readings = [shares].into_iter().chain(otherwise).map(|shares| at_corners(stroke, shares, stiffening));
        least(readings, |(cost, _)| *cost).map(|(_, best)| best).unwrap_or_default()
    };
    let mut best = read(1.0);
    // Joints would be spent on the corners of a shake.
    let chords = best.windows(2).map(|pair| (stroke.at(pair[1]) - stroke.at(pair[0])).norm()).sum::<f64>();
    let shake = 1.0 - (chords + slack(&best)) / stroke.length();
    if shake > STEADY {
        best = read(shake / STEADY);
    }
    if slack(&best) < MUCH_BETTER * slack(&even) { (best, true) } else { (even, false) }
}

/// How much longer the stroke is there than its chord, measured in strides that pass over the shake of a hand.
fn slack_between(stroke: &Polyline<2>, from: f64, to: f64) -> f64 {
    let count = ((to - from) / (STRIDE * stroke.length())).ceil().max(2.0);
    let place = |step: u32| stroke.at(from + (to - from) * f64::from(step) / count);
    (0..count as u32).map(|step| (place(step + 1) - place(step)).norm()).sum::<f64>()
        - (stroke.at(to) - stroke.at(from)).norm()
}

fn evenly(stroke: &Polyline<2>, shares: &[Share]) -> Vec<f64> {
    let scale = stroke.length() / shares.iter().map(|share| share.length).sum::<f64>();
    let mut even = vec![0.0];
    shares.iter().for_each(|share| even.push(even[even.len() - 1] + share.length * scale));
    even
}

/// Dynamic programming over the places, for the least slack (arc less chord) and change of lengths.
fn at_corners(stroke: &Polyline<2>, shares: &[Share], stiffening: f64) -> (f64, Vec<f64>) {
    let even = evenly(stroke, shares);
    let (points, lengths, whole) = (stroke.points(), stroke.lengths(), stroke.length());
    let sharpness = |at: usize| (points[at] - points[at - 1]).angle(&(points[at + 1] - points[at]));
    let mut corners: Vec<(f64, f64)> = (1..points.len() - 1).map(|at| (sharpness(at), lengths[at])).collect();
    corners.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut places: Vec<f64> = corners.iter().take(MOST_CORNERS).map(|corner| corner.1).collect();
    places.extend((0..=EVEN_PLACES).map(|place| whole * place as f64 / EVEN_PLACES as f64).chain(even.iter().copied()));
    places.sort_by(f64::total_cmp);
    let spots: Vec<_> = places.iter().map(|&place| stroke.at(place)).collect();

    let mut costs: Vec<f64> = (0..places.len()).map(|place| if place == 0 { 0.0 } else { f64::INFINITY }).collect();
    let mut trail: Vec<Vec<usize>> = Vec::new();
    for (share, ends) in shares.iter().zip(even.windows(2)) {
        let length = ends[1] - ends[0];
        let weight = stiffening * share.stiffness / length.max(0.05 * whole);
        let arrive = |to: usize| {
            let cost = |from: usize| {
                let arc = places[to] - places[from];
                costs[from] + arc - (spots[to] - spots[from]).norm() + weight * (arc - length).powi(2)
            };
            least((0..=to).map(|from| (cost(from), from)), |way| way.0).unwrap_or_default()
        };
        let (reached, from) = (0..places.len()).map(arrive).unzip();
        costs = reached;
        trail.push(from);
    }
    let mut chosen = vec![places.len() - 1];
    trail.iter().rev().for_each(|from| chosen.push(from[chosen[chosen.len() - 1]]));
    (costs[places.len() - 1], chosen.iter().rev().map(|&place| places[place]).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Vec2;

    const HALVES: [Share; 2] = [Share { length: 1.0, stiffness: 0.05 }; 2];

    #[test]
    fn an_elbow_goes_to_the_corner() {
        let stroke = Polyline::new(vec![Vec2::zeros(), Vec2::new(4.1, 0.0), Vec2::new(4.1, 5.9)]).unwrap();
        let (found, at_corners) = stations(&stroke, &HALVES, None);
        assert!(at_corners && (found[1] - 4.1).abs() < 1e-9);
    }

    #[test]
    fn a_shaky_corner_is_still_a_corner() {
        let shake = |step: u32| if step.is_multiple_of(2) { 0.015 } else { -0.015 };
        let out = (0..20).map(|step| Vec2::new(f64::from(step) * 0.205, shake(step)));
        let up = (0..=20).map(|step| Vec2::new(4.1 + shake(step), f64::from(step) * 0.295));
        let stroke = Polyline::new(out.chain(up).collect()).unwrap();
        let (found, at_corners) = stations(&stroke, &HALVES, None);
        assert!(at_corners && (stroke.at(found[1]) - Vec2::new(4.1, 0.0)).norm() < 0.1, "{found:?}");
    }

    #[test]
    fn a_smooth_arc_is_shared_by_length() {
        let arc = (0..=90).map(|step| f64::from(step).to_radians()).map(|angle| Vec2::new(angle.cos(), angle.sin()));
        let stroke = Polyline::new(arc.collect()).unwrap();
        let (found, at_corners) = stations(&stroke, &[0.7, 0.2, 0.1].map(|length| Share { length, ..HALVES[0] }), None);
        assert!(!at_corners && (found[1] / stroke.length() - 0.7).abs() < 1e-9);
    }
}
