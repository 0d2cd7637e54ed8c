//! Gives a skinned mesh its rest volume back, after any kind of skinning.

mod closed_form;
mod hull;
mod maps;
mod measure;
mod regions;

pub use maps::Map;
pub use measure::{volume, volume_gradient};
use nalgebra::{Matrix3, Matrix4};

use self::closed_form::Deficit;
use self::hull::{Hull, Part};
use self::measure::{Vec3f, add_gradient, cubic, reach};
use self::regions::Regions;
use super::deform::{Columns, Point, check_matrices, columns};
use super::error::{expect_count, require};
use super::weights::{Row, add, normalised};
use super::{SkinError, Weights};
use crate::Vec3;
use crate::shape::Mesh;

/// The spread of the bones' scales, as a share, at which a part no longer has one volume to keep.
const UNEVEN_SCALE: f64 = 0.01;
/// The spread under which scales are equal but for rounding.
const EVEN_SCALE: f64 = 1e-4;
/// A part that is off by less than this share of its volume is right but for rounding.
const ROUNDING: f64 = 5e-7;

/// How the volume is given back.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Correction {
    /// Each joint gets what it lost, and each closed part is then made exact. No axis or density matters.
    #[default]
    Regions,
    /// Exact, in one pass along each axis.
    ThreePass,
    /// The three passes at once, to first order.
    Linear,
    /// Along the normals, to first order.
    Normal,
}

/// The hull's sites in one pose.
struct Shape {
    /// From `origin`.
    points: Vec<Vec3f>,
    origin: Vec3,
    gradient: Vec<Vec3f>,
    /// Of each part.
    volumes: Vec<f64>,
}

impl Shape {
    fn of(hull: &Hull, vertices: &[Point]) -> Self {
        let (points, origin) = hull.gather(vertices);
        let mut gradient = vec![Vec3f::zeros(); points.len()];
        let volumes = (hull.parts.iter())
            .map(|part| {
                let caps = if part.closed { &part.caps[..] } else { &[] };
                add_gradient(&hull.faces[part.faces.clone()], &points, &mut gradient)
                    + add_gradient(caps, &points, &mut gradient)
            })
            .collect();
        Self { points, origin, gradient, volumes }
    }
}

/// The skinning matrices, each also as a scale and the rest of its linear part.
struct Bones<'a> {
    matrices: &'a [Matrix4<f64>],
    scales: Vec<f32>,
    /// With the scale in the last corner, so that one product gives both.
    turns: Vec<Columns>,
}

impl<'a> Bones<'a> {
    fn of(matrices: &'a [Matrix4<f64>]) -> Self {
        let linear = || matrices.iter().map(|matrix| Matrix3::from(matrix.fixed_view::<3, 3>(0, 0)));
        let meant = |scale: f64| if (scale - 1.0).abs() < EVEN_SCALE { 1.0 } else { scale as f32 };
        let scales: Vec<f32> = linear().map(|linear| meant(linear.determinant().cbrt())).collect();
        let turns = (linear().zip(&scales))
            .map(|(linear, &scale)| {
                let mut turn = (linear * (3.0_f64.sqrt() / linear.norm().max(1e-30))).to_homogeneous();
                turn.m44 = scale.into();
                columns(&turn)
            })
            .collect();
        Self { matrices, scales, turns }
    }
}

/// A skinned mesh, prepared once for any number of poses.
pub struct VolumeKeeper {
    correction: Correction,
    hull: Hull,
    map: Vec<f32>,
    regions: Regions,
    rest_vertices: Vec<Point>,
    rest: Shape,
    /// The share of each part's surface that each bone moves.
    owners: Vec<Row>,
    bones: usize,
}

impl VolumeKeeper {
    /// Prepares the mesh at rest. It may be open, in parts, split along seams or wound either way.
    pub fn new(mesh: &Mesh, weights: &Weights, map: &Map, correction: Correction) -> Result<Self, SkinError> {
        expect_count("rows of weights", mesh.points().len(), weights.vertex_count())?;
        let hull = Hull::of(mesh, weights)?;
        let rows = maps::softened(&hull, weights);
        let map = maps::values(map, mesh, &hull, &rows)?;
        let rest_vertices: Vec<Point> = mesh.points().iter().map(|point| point.cast::<f32>().into()).collect();
        let rest = Shape::of(&hull, &rest_vertices);
        let normals = maps::smooth_normals(&hull, &rest.points);
        let regions = Regions::of(&hull, &rows, &map, &normals, |site| mesh.points()[hull.vertex_of[site] as usize]);
        let owners = (hull.parts.iter())
            .map(|part| {
                let mut sum = Row::new();
                part.sites.clone().for_each(|site| add(&mut sum, &rows[site], hull.areas[site].into()));
                normalised(sum)
            })
            .collect();
        Ok(Self { correction, hull, map, regions, rest_vertices, rest, owners, bones: weights.bone_count() })
    }

    /// Writes what to add to each posed vertex.
    ///
    /// `matrices` are the bones' skinning matrices. `rest` is the mesh before skinning, where shape keys change it.
    pub fn offsets(
        &self,
        posed: &[Point],
        matrices: &[Matrix4<f64>],
        rest: Option<&[Point]>,
        strength: f64,
        written: &mut [Point],
    ) -> Result<(), SkinError> {
        for points in [posed, rest.unwrap_or(posed), written] {
            expect_count("points", self.rest_vertices.len(), points.len())?;
        }
        check_matrices(matrices, self.bones)?;
        require((0.0..=2.0).contains(&strength), "strength must be from 0 to 2")?;
        let reshaped = rest.filter(|&rest| rest != self.rest_vertices).map(|rest| Shape::of(&self.hull, rest));
        let mut posed = Shape::of(&self.hull, posed);
        let rest = reshaped.as_ref().unwrap_or(&self.rest);
        require(posed.volumes.iter().chain(&rest.volumes).all(|v| v.is_finite()), "the points must be finite numbers")?;
        let bones = Bones::of(matrices);

        let offsets = match self.correction {
            Correction::Regions => self.by_regions(rest, &mut posed, &bones),
            _ => self.by_parts(rest, &mut posed, &bones.scales),
        };
        for (offset, site) in written.iter_mut().zip(&self.hull.site_of) {
            *offset = site.map_or([0.0; 3], |site| (offsets[site as usize] * strength as f32).into());
        }
        Ok(())
    }

    /// The closed parts, each with the volume that it should have and how unevenly its bones are scaled, from 0 to 1.
    fn targets<'a>(&'a self, rest: &'a Shape, scales: &'a [f32]) -> impl Iterator<Item = (usize, &'a Part, f64, f64)> {
        let closed = self.hull.parts.iter().enumerate().filter(|(i, part)| part.closed && !self.owners[*i].is_empty());
        closed.map(|(index, part)| {
            let mean = |of: &dyn Fn(f64) -> f64| -> f64 {
                self.owners[index].iter().map(|&(bone, share)| share * of(scales[bone as usize].into())).sum()
            };
            let usual = mean(&|scale| scale);
            let spread = mean(&|scale| (scale - usual).abs()) / usual.abs().max(1e-30);
            let uneven = ((spread - EVEN_SCALE) / UNEVEN_SCALE).clamp(0.0, 1.0);
            (index, part, rest.volumes[index] * mean(&|scale| scale.powi(3)), uneven)
        })
    }

    fn by_regions(&self, rest: &Shape, posed: &mut Shape, bones: &Bones) -> Vec<Vec3f> {
        let mut offsets = self.regions.swell(&self.hull, &self.map, rest, posed, bones);
        let push = &posed.gradient;
        for (_, part, target, uneven) in self.targets(rest, &bones.scales) {
            let [own, caps] = [&self.hull.faces[part.faces.clone()], &part.caps].map(|f| cubic(f, &posed.points, push));
            let volume: [f64; 4] = std::array::from_fn(|power| own[power] + caps[power]);
            if (volume[0] - target).abs() > ROUNDING * target.abs() {
                let amount = reach(volume, target + uneven * (volume[0] - target)) as f32;
                part.sites.clone().for_each(|site| offsets[site] += push[site] * amount);
            }
        }
        offsets
    }

    fn by_parts(&self, rest: &Shape, posed: &mut Shape, scales: &[f32]) -> Vec<Vec3f> {
        let mut offsets = vec![Vec3f::zeros(); posed.points.len()];
        for (index, part, target, _) in self.targets(rest, scales) {
            let deficit = Deficit { hull: &self.hull, part, map: &self.map, volume: target - posed.volumes[index] };
            match self.correction {
                Correction::ThreePass => deficit.three_passes(&mut posed.points, &mut posed.gradient, &mut offsets),
                Correction::Linear => deficit.linearised(&posed.gradient, &mut offsets),
                Correction::Normal | Correction::Regions => deficit.along_normals(&posed.gradient, &mut offsets),
            }
        }
        offsets
    }
}
