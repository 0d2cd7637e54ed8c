//! Nearest neighbours among fixed points.

use std::sync::Arc;

use kiddo::{ImmutableKdTree, SquaredEuclidean};
use nalgebra::SVector;

/// A search tree over points.
#[derive(Clone)]
pub struct Nearest<const N: usize = 3>(Option<Arc<ImmutableKdTree<f64, N>>>);

impl<const N: usize> Nearest<N> {
    /// Indexes the points in the order given.
    pub fn new(points: impl IntoIterator<Item = SVector<f64, N>>) -> Self {
        let points: Vec<[f64; N]> = points.into_iter().map(Into::into).collect();
        Self((!points.is_empty()).then(|| ImmutableKdTree::new_from_slice(&points).ok()).flatten().map(Arc::new))
    }

    /// The nearest point's index and distance, unless there are no points.
    pub fn one(&self, to: SVector<f64, N>) -> Option<(usize, f64)> {
        let found = self.0.as_ref()?.query(&to.into()).nearest_one::<SquaredEuclidean<f64>>().execute();
        Some((found.item as usize, found.distance.sqrt()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Vec3;

    #[test]
    fn no_points_have_no_nearest_and_many_in_one_place_have_one() {
        assert_eq!(Nearest::<3>::new([]).one(Vec3::x()), None);
        let crowd = Nearest::new(std::iter::repeat_n(Vec3::zeros(), 500).chain([Vec3::x() * 9.0]));
        assert_eq!(crowd.one(Vec3::x() * 7.0), Some((500, 2.0)));
        assert_eq!(crowd.one(Vec3::new(0.0, 3.0, 4.0)).map(|found| found.1), Some(5.0));
    }
}
