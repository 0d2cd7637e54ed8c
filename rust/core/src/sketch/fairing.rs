//! A smooth depth along a stroke, from the middles of the volumes under it.

/// The depth is evened out over this share of the flesh's thickness. More ignores folds, and cuts across bends.
const STIFFNESS: f64 = 0.3;
/// How strongly the depth tends to stay level where nothing guides it, rather than to go on sloping.
const TENSION: f64 = 0.5;

/// What is known of the depth at one point.
#[derive(Debug, Clone, Copy)]
pub(super) struct Sounding {
    /// The length of stroke since the point before.
    pub step: f64,
    pub middle: f64,
    pub thickness: f64,
    /// False where the stroke is off the volume, and the rest is only what was last known.
    pub is_inside: bool,
}

/// Sets `depths` to a smoothing spline through the middles, leaving the first `held` of them as they are.
///
/// A middle counts for less the thicker its volume is, so a limb keeps its course where it passes into the trunk.
/// Every term is in proportion to the thickness, so the result does not depend on the units.
pub(super) fn fair(soundings: &[Sounding], depths: &mut [f64], held: usize) {
    let count = soundings.len();
    // The symmetric matrix of the normal equations: its diagonal, and the two entries to the right of each.
    let (mut bands, mut right) = (vec![[0.0; 3]; count], vec![0.0; count]);
    let mut add = |first: usize, row: &[f64], target: f64, weight: f64| {
        let known: f64 = (first..held).zip(row).map(|(index, factor)| depths[index] * factor).sum();
        for (a, &factor) in row.iter().enumerate().filter(|(a, _)| first + a >= held) {
            right[first + a] += weight * factor * (target - known);
            (a..row.len()).for_each(|b| bands[first + a][b - a] += weight * factor * row[b]);
        }
    };
    for (index, here) in soundings.iter().enumerate() {
        let after = soundings.get(index + 1).map(|next| next.step);
        let width = (here.step + after.unwrap_or(here.step)) / 2.0;
        let reach = (STIFFNESS * here.thickness).max(width / 2.0);
        add(index, &[1.0], here.middle, width / reach.powi(4) * if here.is_inside { 1.0 } else { 1e-7 });
        if index > 0 {
            add(index - 1, &[-1.0, 1.0], 0.0, TENSION / (here.step * (reach / STIFFNESS).powi(2)));
        }
        if let Some(after) = after.filter(|_| index > 0) {
            add(index - 1, &[1.0 / here.step, -1.0 / here.step - 1.0 / after, 1.0 / after], 0.0, 1.0 / width);
        }
    }
    for row in held..count {
        for below in (1..3).filter(|below| row + below < count) {
            let factor = bands[row][below] / bands[row][0];
            (below..3).for_each(|column| bands[row + below][column - below] -= factor * bands[row][column]);
            right[row + below] -= factor * right[row];
        }
    }
    for row in (held..count).rev() {
        let known: f64 = depths[row + 1..].iter().zip(&bands[row][1..]).map(|(depth, band)| depth * band).sum();
        let depth = (right[row] - known) / bands[row][0];
        depths[row] = if depth.is_finite() { depth } else { soundings[row].middle };
    }
}
