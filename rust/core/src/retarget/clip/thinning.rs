//! Leaving out the keys that straight lines between the others make needless (Douglas and Peucker).

/// The rows to keep, so that no row lies further than the tolerance from the line between those.
pub fn thinned(values: &[f64], width: usize, tolerance: f64) -> Vec<usize> {
    let rows = Vec::from_iter(values.chunks_exact(width.max(1)));
    let (mut kept, mut spans) =
        (Vec::from_iter(0..rows.len().min(1)), Vec::from_iter((rows.len() > 1).then(|| (0, rows.len() - 1))));
    while let Some((first, last)) = spans.pop() {
        let miss = |row: usize| {
            let share = (row - first) as f64 / (last - first) as f64;
            (0..width)
                .map(|at| (rows[first][at] + (rows[last][at] - rows[first][at]) * share - rows[row][at]).powi(2))
                .sum::<f64>()
        };
        match crate::geometry::math::least(first + 1..last, |&row| -miss(row))
            .filter(|&row| miss(row) > tolerance * tolerance)
        {
            Some(row) => spans.extend([(row, last), (first, row)]),
            None => kept.push(last),
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_corners_of_a_broken_line_stay() {
        let values = Vec::from_iter((0..30).flat_map(|row| [f64::from(row), f64::from(row - 12).abs()]));
        assert_eq!(thinned(&values, 2, 1e-6), [0, 12, 29]);
        assert_eq!((thinned(&values, 2, 20.0), thinned(&[], 2, 1.0)), (vec![0, 29], vec![]));
    }
}
