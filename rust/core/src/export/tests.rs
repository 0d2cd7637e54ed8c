//! Helpers and weights against closed forms.

use proptest::prelude::*;

use super::helpers::{Bendy, plain};
use super::weights::limit;
use crate::Vec3;
use crate::geometry::turns::{Frame, about, axes_of};

fn helpers_for(maps: Vec<Frame>) -> usize {
    let count = maps.len() - 1;
    let knots = Vec::from_iter((1..=count).map(|column| (column, (column - 1) as f64 / (count - 1).max(1) as f64)));
    let skin = Vec::from_iter(
        (0..=20).map(|step| f64::from(step) / 20.0).map(|along| (Vec3::new(0.1, along, 0.0), along, 1.0)),
    );
    Bendy { column: 0, knots: &knots, bind: Frame::identity(), skin: &skin }.helpers(&[vec![maps]], 1.0).len()
}

#[test]
fn a_rigid_bone_needs_no_helper_a_stretched_one_one_and_a_twisted_one_more() {
    let twist = |angle: f64| about(Vec3::y(), angle).to_homogeneous();
    assert_eq!(helpers_for(vec![twist(1.0) * Frame::new_scaling(2.0); 6]), 0);
    assert_eq!(helpers_for(vec![Frame::new_nonuniform_scaling(&Vec3::new(0.9, 1.2, 0.9)); 2]), 1);
    // A chord of angle a lies r (1 - cos(a / 2)) inside its arc.
    for (angle, count) in [(0.3, 2), (0.6, 3), (1.5, 5)] {
        assert_eq!(helpers_for([0.0, 0.0, 0.25, 0.5, 0.75, 1.0].map(|share| twist(share * angle)).into()), count);
    }
}

proptest! {
    #[test]
    fn a_plain_frame_has_no_shear(values in prop::array::uniform16(-2.0..2.0f64), stretches: bool) {
        let axes = axes_of(&plain(&Frame::from_column_slice(&values), stretches));
        let products = axes.transpose() * axes;
        prop_assert!((products - nalgebra::Matrix3::from_diagonal(&products.diagonal())).norm() < 1e-9);
        prop_assert!(axes.determinant() > 0.0);
    }

    #[test]
    fn limited_weights_are_few_distinct_and_whole(given in prop::collection::vec((0..9usize, 0.01..1.0f64), 1..12), most in 1..6usize) {
        let mut own = Vec::from_iter(given.iter().map(|&(joint, weight)| (joint, weight, joint / 2)));
        let lost = limit(&mut own, most, |a, b| a.abs_diff(b) as f64);
        prop_assert!(own.len() <= most && lost >= 0.0);
        prop_assert!((own.iter().map(|each| each.1).sum::<f64>() - 1.0).abs() < 1e-9);
        prop_assert!(own.iter().all(|a| own.iter().filter(|b| b.0 == a.0).count() == 1));
    }
}
