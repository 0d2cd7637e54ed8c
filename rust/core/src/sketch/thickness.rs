//! Joints that the thickness of the flesh shows (Poirier 2009, chapter 5), or that the pen's pressure marks.

use crate::geometry::math::median;

/// Places along a stroke at which its thickness is read.
pub(super) const PLACES: usize = 96;
/// A limb is compared with itself over this many places on each side.
const REACH: usize = 12;
/// A narrowing or a step counts from this share of the thickness, as a logarithm.
const NARROWS: f64 = 0.1;
const STEPS: f64 = 0.4;
/// A press is this much harder than the stroke's usual pressure.
const HARDER: f64 = 0.2;

/// The places at which a limb is thinnest, or steps from thick to thin. None is near another, or near an end.
pub(super) fn changes(radii: &[f64]) -> Vec<usize> {
    let smooth = Vec::from_iter((0..radii.len()).map(|at| {
        median(radii[at.saturating_sub(2)..(at + 3).min(radii.len())].iter().copied()).unwrap_or(0.0).max(1e-300).ln()
    }));
    let widest = |run: &[f64]| run.iter().copied().fold(f64::MIN, f64::max);
    let clearness = |at: usize| {
        let sides = [&smooth[at.saturating_sub(2 * REACH)..at], &smooth[at..(at + 2 * REACH).min(smooth.len())]];
        let is_least = smooth[at - REACH / 2..at + REACH / 2].iter().all(|&other| other >= smooth[at]);
        let narrowing = (widest(sides[0]).min(widest(sides[1])) - smooth[at]) * f64::from(is_least);
        (narrowing / NARROWS).max((smooth[at - 2] - smooth[at + 2]).abs() / STEPS)
    };
    let inner = REACH..smooth.len().saturating_sub(REACH);
    let mut found = Vec::from_iter(inner.map(|at| (at, clearness(at))).filter(|mark| mark.1 > 1.0));
    found.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut places: Vec<usize> = Vec::new();
    for (at, _) in found {
        places.extend(places.iter().all(|place| place.abs_diff(at) > REACH).then_some(at));
    }
    places.sort_unstable();
    places
}

/// The hardest sample of each run that is pressed harder, but for those with which the stroke starts and ends.
pub(super) fn presses(pressures: &[f64]) -> Vec<usize> {
    let limit = median(pressures.iter().copied()).unwrap_or(1.0) + HARDER;
    let numbered = Vec::from_iter(pressures.iter().copied().enumerate());
    let runs = numbered.chunk_by(|a, b| (a.1 > limit) == (b.1 > limit)).filter(|run| run[0].1 > limit);
    let inner = runs.filter(|run| run[0].0 > 0 && run[run.len() - 1].0 + 1 < pressures.len());
    inner.filter_map(|run| run.iter().max_by(|a, b| a.1.total_cmp(&b.1)).map(|hardest| hardest.0)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn waists_and_steps_are_joints_and_a_taper_has_none() {
        let along = |radius: fn(f64) -> f64| Vec::from_iter((0..=96).map(|at| radius(f64::from(at))));
        let waists = changes(&along(|at| 1.0 + 0.2 * (at * std::f64::consts::PI / 32.0).sin().abs()));
        assert!(waists.len() == 2 && waists[0].abs_diff(32) < 2 && waists[1].abs_diff(64) < 2, "{waists:?}");
        assert!(matches!(changes(&along(|at| if at < 40.0 { 2.0 } else { 1.0 }))[..], [38..=42]));
        assert!(changes(&along(|at| 2.0 - at / 96.0)).is_empty() && changes(&along(|_| 0.0)).is_empty());
    }

    #[test]
    fn a_press_is_a_joint_but_not_at_an_end() {
        assert_eq!(presses(&[0.9, 0.4, 0.4, 0.7, 0.8, 0.4, 0.5, 0.4, 0.9]), [4]);
        assert!(presses(&[1.0; 9]).is_empty());
    }
}
