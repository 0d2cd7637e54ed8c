//! Gives a skinned mesh its rest volume back, after any kind of skinning.

mod closed_form;
mod hull;
mod lanes;
mod maps;
mod measure;
mod posed;
mod pouches;
mod regions;
mod rings;
mod swelling;
#[cfg(test)]
mod tests;

use std::sync::Mutex;

pub use maps::{Map, Shaping};
pub use measure::{volume, volume_gradient};
use nalgebra::Matrix4;
pub use pouches::{Pouch, pouches};
use rayon::prelude::*;

use self::closed_form::Deficit;
use self::hull::{Hull, Part};
use self::lanes::{Packed, unpacked};
use self::measure::reach;
use self::posed::{Bones, EVEN_SCALE, Shape};
use self::regions::{Regions, Swollen};
use super::deform::{Point, TASK, check_matrices};
use super::error::{expect_count, require};
use super::weights::{Row, add, normalised};
use super::{SkinError, Weights};
use crate::shape::Mesh;

/// The spread of the bones' scales, as a share, at which a part no longer has one volume to keep.
const UNEVEN_SCALE: f64 = 0.01;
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

/// The arrays of one frame. They are kept for the next, since fresh memory costs as much as the arithmetic.
#[derive(Default)]
struct Workspace {
    posed: Shape,
    reshaped: Shape,
    moves: Vec<Packed>,
    swollen: Swollen,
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
    workspace: Mutex<Workspace>,
}

impl VolumeKeeper {
    /// Prepares the mesh at rest. It may be open, in parts, split along seams or wound either way.
    pub fn new(mesh: &Mesh, weights: &Weights, map: &Map, correction: Correction) -> Result<Self, SkinError> {
        Self::shaped(mesh, weights, map, correction, &Shaping::default())
    }

    /// The same, with other powers in its map, or with muscles and a belly.
    pub fn shaped(
        mesh: &Mesh,
        weights: &Weights,
        map: &Map,
        correction: Correction,
        shaping: &Shaping,
    ) -> Result<Self, SkinError> {
        require(
            shaping.pouches.is_empty() || correction == Correction::Regions,
            "only the correction by regions has muscles and a belly",
        )?;
        expect_count("rows of weights", mesh.points().len(), weights.vertex_count())?;
        let hull = Hull::of(mesh, weights)?;
        let rows = maps::softened(&hull, weights);
        let map = maps::values(map, shaping, mesh, &hull, &rows)?;
        let rest_vertices: Vec<Point> = mesh.points().iter().map(|point| point.cast::<f32>().into()).collect();
        let mut rest = Shape::default();
        rest.read(&hull, &map, &rest_vertices);
        let normals = maps::smooth_normals(&hull, &rest.points);
        let place = |site: usize| mesh.points()[hull.vertex_of[site] as usize];
        let mut regions = Regions::of(&hull, &rows, &map, &normals, place);
        let bulges =
            shaping.pouches.iter().flat_map(|pouch| pouch.on(&hull, &rows, &regions.keys, place, &shaping.to_world));
        regions.bulges = bulges.collect();
        let owners = (hull.parts.iter())
            .map(|part| {
                let mut sum = Row::new();
                part.sites.clone().for_each(|site| add(&mut sum, &rows[site], hull.areas[site].into()));
                normalised(sum)
            })
            .collect();
        let (bones, workspace) = (weights.bone_count(), Mutex::default());
        Ok(Self { correction, hull, map, regions, rest_vertices, rest, owners, bones, workspace })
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
        // Callers on several threads do not wait for each other: all but one work in fresh memory.
        let mut work = self.workspace.try_lock().map(|mut kept| std::mem::take(&mut *kept)).unwrap_or_default();
        // One scope for all the passes wakes the threads once.
        let outcome = rayon::scope(|_| self.correct(posed, rest, &Bones::of(matrices), strength, &mut work, written));
        if let Ok(mut kept) = self.workspace.try_lock() {
            *kept = work;
        }
        outcome
    }

    fn correct(
        &self,
        vertices: &[Point],
        rest: Option<&[Point]>,
        bones: &Bones,
        strength: f64,
        Workspace { posed, reshaped, moves, swollen }: &mut Workspace,
        written: &mut [Point],
    ) -> Result<(), SkinError> {
        let (hull, map) = (&self.hull, &self.map[..]);
        let differs = |rest: &&[Point]| {
            // Without a branch for each value, the comparison is a few vector instructions.
            let pairs = rest.as_flattened().iter().zip(self.rest_vertices.as_flattened());
            pairs.fold(0, |bits, (a, b)| bits | (a.to_bits() ^ b.to_bits())) != 0
        };
        let rest = rest.filter(differs).map_or(&self.rest, |rest| {
            reshaped.read(hull, map, rest);
            reshaped
        });
        posed.read(hull, map, vertices);
        let finite = posed.parts.iter().chain(&rest.parts).all(|part| part.volume.is_finite());
        require(finite, "the points must be finite numbers")?;
        moves.resize(map.len(), Packed::ZERO);

        if self.correction == Correction::Regions {
            self.regions.swell(rest, posed, bones, swollen, moves);
        }
        // What is left for each part is its gradient times one vector.
        let mut amounts = vec![Packed::ZERO; hull.parts.len()];
        for (index, part, target, uneven) in self.targets(rest, &bones.scales) {
            let deficit = Deficit { measure: posed.parts[index], volume: target - posed.parts[index].volume };
            amounts[index] = match self.correction {
                Correction::Regions => Packed::splat(self.left_over(part, posed, target, uneven)),
                Correction::ThreePass => deficit.three_passes(&hull.rings, part.sites.clone(), map, posed, moves),
                Correction::Linear => deficit.linearised(),
                Correction::Normal => deficit.along_normals(),
            };
        }
        let last = |site: usize| posed.gradient[site] * amounts[hull.part_of[site] as usize];
        match self.correction {
            Correction::Regions => self.write(strength, written, |site| moves[site] + last(site)),
            Correction::ThreePass => self.write(strength, written, |site| moves[site] + last(site) * map[site]),
            Correction::Linear | Correction::Normal => self.write(strength, written, |site| last(site) * map[site]),
        }
        Ok(())
    }

    fn write(&self, strength: f64, written: &mut [Point], offset: impl Fn(usize) -> Packed + Sync) {
        let (count, strength) = (self.map.len(), strength as f32);
        written.par_chunks_mut(TASK).zip(self.hull.site_of.par_chunks(TASK)).for_each(|(written, sites)| {
            for (written, &site) in written.iter_mut().zip(sites) {
                *written = if (site as usize) < count { unpacked(offset(site as usize) * strength) } else { [0.0; 3] };
            }
        });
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
            (index, part, rest.parts[index].volume * mean(&|scale| scale.powi(3)), uneven)
        })
    }

    /// How far the part must go along what the regions left in its gradient to be exact.
    fn left_over(&self, part: &Part, posed: &Shape, target: f64, uneven: f64) -> f32 {
        let volume = self.hull.rings.cubic(part.sites.clone(), &posed.points, &posed.gradient);
        let right = (volume[0] - target).abs() <= ROUNDING * target.abs();
        if right { 0.0 } else { reach(volume, target + uneven * (volume[0] - target)) as f32 }
    }
}
