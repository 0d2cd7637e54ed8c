//! Linear and dual-quaternion skinning, as Blender's Armature modifier does them.
//!
//! The loops work on columns of four `f32`, with the vector instructions that every x86-64 and ARM has.

use nalgebra::{Matrix3, Matrix4, Quaternion, Rotation3, UnitQuaternion};
use rayon::prelude::*;
use wide::f32x4;

use super::error::{SkinError, expect_count};
use super::weights::{Weights, total};

/// A vertex as Blender stores it.
pub type Point = [f32; 3];

/// Vertices in one task. Fewer spend more time on scheduling than on skinning.
pub(super) const TASK: usize = 4096;

/// How the bones' moves are mixed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Blend {
    /// The weighted mean of where each bone takes the vertex.
    Linear,
    /// Turns are mixed as turns (Kavan et al.), which Blender calls Preserve Volume.
    DualQuaternion,
}

/// Weights, normalised and packed for skinning. A bare vertex stays where it is.
#[derive(Debug, Clone)]
pub struct Deformer {
    starts: Vec<u32>,
    influences: Vec<(u32, f32)>,
    bones: usize,
}

impl Deformer {
    /// Packs the weights.
    pub fn new(weights: &Weights) -> Self {
        let (mut starts, mut influences) = (vec![0], Vec::new());
        for row in (0..weights.vertex_count()).map(|vertex| weights.of(vertex)) {
            let sum = total(row);
            influences.extend(row.iter().map(|&(bone, weight)| (bone, (weight / sum) as f32)));
            starts.push(influences.len() as u32);
        }
        Self { starts, influences, bones: weights.bone_count() }
    }

    /// Writes where the bones' matrices take the rest points.
    pub fn deform(
        &self,
        rest: &[Point],
        matrices: &[Matrix4<f64>],
        blend: Blend,
        posed: &mut [Point],
    ) -> Result<(), SkinError> {
        expect_count("points", self.starts.len() - 1, rest.len())?;
        expect_count("places to write", rest.len(), posed.len())?;
        check_matrices(matrices, self.bones)?;
        match blend {
            Blend::Linear => {
                let bones: Vec<Columns> = matrices.iter().map(columns).collect();
                self.each(rest, posed, |point, row| linear(point, row, &bones));
            }
            Blend::DualQuaternion => {
                let bones: Vec<DualBone> = matrices.iter().map(DualBone::of).collect();
                self.each(rest, posed, |point, row| dual_quaternion(point, row, &bones));
            }
        }
        Ok(())
    }

    fn each(&self, rest: &[Point], posed: &mut [Point], skin: impl Fn(Point, &[(u32, f32)]) -> Point + Sync) {
        posed.par_chunks_mut(TASK).zip(rest.par_chunks(TASK)).enumerate().for_each(|(task, (posed, rest))| {
            for ((posed, &point), span) in posed.iter_mut().zip(rest).zip(self.starts[task * TASK..].windows(2)) {
                let row = &self.influences[span[0] as usize..span[1] as usize];
                *posed = if row.is_empty() { point } else { skin(point, row) };
            }
        });
    }
}

pub(super) fn check_matrices(matrices: &[Matrix4<f64>], bones: usize) -> Result<(), SkinError> {
    expect_count("bone matrices", bones.max(matrices.len()), matrices.len())?;
    matrices.iter().position(|matrix| !matrix.sum().is_finite()).map_or(Ok(()), |bone| Err(SkinError::BadBone(bone)))
}

/// A matrix, by columns.
type Columns = [f32x4; 4];

fn columns(matrix: &Matrix4<f64>) -> Columns {
    matrix.cast::<f32>().data.0.map(f32x4::from_array)
}

#[inline(always)]
fn moved([a, b, c, d]: &Columns, [x, y, z]: Point) -> f32x4 {
    *a * x + *b * y + (*c * z + *d)
}

#[inline(always)]
fn linear(point: Point, row: &[(u32, f32)], matrices: &[Columns]) -> Point {
    let sum =
        row.iter().fold(f32x4::ZERO, |sum, &(bone, weight)| sum + moved(&matrices[bone as usize], point) * weight);
    let [x, y, z, _] = sum.to_array();
    [x, y, z]
}

/// With the vertex itself as the origin, a bone is its turn and the vertex's whole move. That also carries any scale.
struct DualBone {
    turn: f32x4,
    /// Takes a vertex to its move times the turn, which is linear in the vertex.
    dual: Columns,
}

impl DualBone {
    fn of(matrix: &Matrix4<f64>) -> Self {
        let (turn, moves) = (turn_of(matrix), matrix - Matrix4::identity());
        let dual = Matrix4::from_fn(|row, k| (Quaternion::from_imag(moves.column(k).xyz()) * turn).coords[row]);
        Self { turn: f32x4::from_array(turn.coords.cast().into()), dual: columns(&dual) }
    }
}

#[inline(always)]
fn dual_quaternion(point: Point, row: &[(u32, f32)], bones: &[DualBone]) -> Point {
    let (mut real, mut dual) = (f32x4::ZERO, f32x4::ZERO);
    for &(bone, weight) in row {
        let bone = &bones[bone as usize];
        let weight = if (bone.turn * real).reduce_add() < 0.0 { -weight } else { weight };
        real += bone.turn * weight;
        dual += moved(&bone.dual, point) * weight;
    }
    let ([x, y, z, w], [i, j, k, s], inverse) = (real.to_array(), dual.to_array(), 1.0 / (real * real).reduce_add());
    [
        point[0] + (w * i - s * x + y * k - z * j) * inverse,
        point[1] + (w * j - s * y + z * i - x * k) * inverse,
        point[2] + (w * k - s * z + x * j - y * i) * inverse,
    ]
}

/// The rotation of the polar decomposition.
fn turn_of(matrix: &Matrix4<f64>) -> Quaternion<f64> {
    let linear: Matrix3<f64> = matrix.fixed_view::<3, 3>(0, 0).into();
    let parts = (linear * linear.determinant().signum()).try_svd(true, true, 1e-12, 100);
    let rotation = parts.and_then(|parts| Some(parts.u? * parts.v_t?)).filter(|turn| turn.determinant() > 0.0);
    let rotation = Rotation3::from_matrix_unchecked(rotation.unwrap_or_else(Matrix3::identity));
    UnitQuaternion::from_rotation_matrix(&rotation).into_inner()
}
