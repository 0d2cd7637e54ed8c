//! What a bone takes from its parent, in each of Blender's ways.

use std::f64::consts::FRAC_1_SQRT_2;

use nalgebra::Matrix3;
use serde::Deserialize;

use crate::Vec3;
use crate::geometry::math::{across, direction};
use crate::geometry::turns::{sizes_of, turn_of};

/// How a bone takes its parent's scale, by Blender's names.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Deserialize)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
pub(crate) enum Scaling {
    #[default]
    Full,
    FixShear,
    Aligned,
    Average,
    None,
    NoneLegacy,
}

impl Scaling {
    /// A bone's axes before its own channels, and its scale along them afterwards.
    ///
    /// `offset` is its axes in its parent, and `hinge` the parent's axes at rest if it does not turn with them.
    pub(super) fn inherited(
        self,
        parent: Matrix3<f64>,
        hinge: Option<Matrix3<f64>>,
        offset: Matrix3<f64>,
    ) -> (Matrix3<f64>, Vec3) {
        let (whole, sizes, volume) = (Vec3::repeat(1.0), sizes_of(&parent), parent.determinant().abs());
        let evened = if volume > 0.0 { sizes * (volume / sizes.product()).cbrt() } else { sizes };
        let (square, square_sizes) = hinge.map_or_else(|| unsheared(&parent), |rest| (rest, evened));
        let scaled = |axes: Matrix3<f64>, by: Vec3| axes * Matrix3::from_diagonal(&by);
        let axes = match (self, hinge) {
            (Self::Full | Self::FixShear, None) => parent,
            (Self::Full, Some(rest)) => scaled(rest, sizes),
            (Self::FixShear, Some(rest)) => scaled(rest, evened),
            (Self::NoneLegacy, None) if volume > 0.0 => scaled(parent, whole.component_div(&sizes)),
            (Self::Average, _) => square * volume.cbrt(),
            _ => square,
        } * offset;
        match self {
            Self::FixShear => {
                let (square, sizes) = unsheared(&axes);
                (scaled(square, sizes), whole)
            }
            Self::Aligned => (axes, square_sizes),
            _ => (axes, whole),
        }
    }
}

/// Unit axes at right angles, and sizes that keep the volume. Y stays, and X and Z give way alike.
fn unsheared(axes: &Matrix3<f64>) -> (Matrix3<f64>, Vec3) {
    if axes.determinant() == 0.0 {
        return (turn_of(axes).to_rotation_matrix().into(), sizes_of(axes));
    }
    let y = direction(axes.column(1).into());
    let [x, z] = [0, 2].map(|axis| across(axes.column(axis).into(), y));
    let [between, apart] = [1.0, -1.0].map(|sign| direction(direction(x) + direction(z) * sign) * FRAC_1_SQRT_2);
    let shrink = direction(x).cross(&direction(z)).norm().sqrt();
    let sizes = Vec3::new(x.norm() * shrink, axes.column(1).norm(), z.norm() * shrink);
    (Matrix3::from_columns(&[between + apart, y, between - apart]), sizes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shear_is_shared_by_x_and_z_and_the_volume_is_kept() {
        let (square, sizes) = unsheared(&Matrix3::new(5.0, 0.0, 4.0, 7.0, 2.0, 0.0, 4.0, 0.0, 5.0));
        assert!((square - Matrix3::identity()).norm() < 1e-12 && (sizes - Vec3::new(3.0, 2.0, 3.0)).norm() < 1e-12);
    }

    #[test]
    fn a_mirrored_parent_mirrors_and_a_flat_one_leaves_axes() {
        let bare = |parent: Matrix3<f64>| Scaling::None.inherited(parent, None, Matrix3::identity()).0;
        assert!((bare(Matrix3::identity() * -2.0) + Matrix3::identity()).norm() < 1e-12);
        assert!((bare(Matrix3::zeros()).determinant() - 1.0).abs() < 1e-12);
    }
}
