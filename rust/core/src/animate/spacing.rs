//! Changing when a motion does what it does, and finding its telling frames.

use nalgebra::DMatrix;

use super::{AnimateError, hermite, require_rising, span_at};
use crate::geometry::math::least;

/// A pose tells the story when the motion would miss it by this share of the most that any is missed.
const TELLING: f64 = 0.2;

/// For each of the frames, the time whose pose it is to take, so that the motion covers its path at one speed, or from
/// and to a standstill. `samples` has a row for each frame.
pub fn eased_times(frames: &[f64], samples: &DMatrix<f64>, eases: [bool; 2]) -> Result<Vec<f64>, AnimateError> {
    require_rising(frames)?;
    if samples.nrows() != frames.len() {
        return Err(AnimateError::Mismatch);
    }
    let (mut covered, last) = (vec![0.0], frames.len() - 1);
    (0..last).for_each(|at| covered.push(covered[at] + (samples.row(at + 1) - samples.row(at)).norm()));
    if !covered[last].is_normal() {
        return Err(if covered[last] == 0.0 { AnimateError::Still } else { AnimateError::NotFinite });
    }
    let slopes = match eases {
        [false, false] => [1.0, 1.0],
        _ => eases.map(|eases| if eases { 0.0 } else { 2.0 }),
    };
    let time = |frame: &f64| {
        let [_, leaving, end, arriving] = hermite((frame - frames[0]) / (frames[last] - frames[0]), 1.0);
        let (span, share) = span_at(&covered, covered[last] * (leaving * slopes[0] + end + arriving * slopes[1]));
        frames[span] + (frames[span + 1] - frames[span]) * share
    };
    let mut times = Vec::from_iter(frames.iter().map(time));
    (times[0], times[last]) = (frames[0], frames[last]);
    Ok(times)
}

/// For each of the frames, the time whose pose it is to take, when each of `marks` takes that of `takes`. Between them
/// the pace changes smoothly and never goes back.
pub fn times_through(frames: &[f64], marks: &[f64], takes: &[f64]) -> Result<Vec<f64>, AnimateError> {
    require_rising(marks)?;
    require_rising(takes)?;
    if marks.len() != takes.len() {
        return Err(AnimateError::Mismatch);
    }
    let pace = |span: usize| (takes[span + 1] - takes[span]) / (marks[span + 1] - marks[span]);
    let slope = |at: usize| {
        let [before, after] = [at.max(1) - 1, at.min(marks.len() - 2)].map(pace);
        2.0 * before * after / (before + after)
    };
    let time = |&frame: &f64| {
        let (span, share) = span_at(marks, frame);
        let [a, b, c, d] = hermite(share, marks[span + 1] - marks[span]);
        a * takes[span] + b * slope(span) + c * takes[span + 1] + d * slope(span + 1)
    };
    Ok(frames.iter().map(time).collect())
}

/// At most that many rows, with the first and the last, between which the motion runs nearly straight.
pub fn telling_rows(samples: &DMatrix<f64>, most: usize) -> Vec<usize> {
    let (mut chosen, mut largest) = (vec![0, samples.nrows().saturating_sub(1)], 0f64);
    while chosen.len() < most {
        let misses = chosen.windows(2).flat_map(|span| {
            let (from, to) = (span[0], span[1]);
            let share = move |at: usize| (at - from) as f64 / (to - from) as f64;
            let straight = move |at: usize| samples.row(from) * (1.0 - share(at)) + samples.row(to) * share(at);
            (from + 1..to).map(move |at| (at, (samples.row(at) - straight(at)).norm()))
        });
        match least(misses, |miss| -miss.1) {
            Some((row, miss)) if miss > (TELLING * largest).max(1e-6) => {
                largest = largest.max(miss);
                chosen.insert(chosen.partition_point(|&other| other < row), row);
            }
            _ => break,
        }
    }
    chosen.dedup();
    chosen
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn frames() -> Vec<f64> {
        (0..=100).map(f64::from).collect()
    }

    #[test]
    fn a_fall_is_evened_out_by_the_square_root_and_eased_out_as_it_is() {
        let fall = DMatrix::from_fn(101, 1, |row, _| (row * row) as f64);
        let [even, eased] = [[false; 2], [true, false]].map(|eases| eased_times(&frames(), &fall, eases).unwrap());
        assert!(frames().iter().all(|&at| (even[at as usize] - 10.0 * at.sqrt()).abs() < 0.02));
        assert!(frames().iter().all(|&at| (eased[at as usize] - at).abs() < 1e-6));
        assert_eq!(eased_times(&frames(), &DMatrix::zeros(101, 2), [true; 2]), Err(AnimateError::Still));
    }

    #[test]
    fn the_telling_rows_of_a_zigzag_are_its_corners() {
        let zigzag = DMatrix::from_fn(61, 1, |row, _| (row as f64 - 40.0).abs().min(row as f64 * 3.0));
        assert_eq!(telling_rows(&zigzag, 9), [0, 10, 40, 60]);
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(100))]
        #[test]
        fn time_meets_its_marks_and_never_goes_back(mark in 1..100usize, takes in 0.01..99.99) {
            let times = times_through(&frames(), &[0.0, mark as f64, 100.0], &[0.0, takes, 100.0]).unwrap();
            prop_assert!(times.is_sorted() && (times[mark] - takes).abs() < 1e-9);
        }
    }
}
