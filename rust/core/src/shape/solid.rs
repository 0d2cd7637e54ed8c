//! A mesh as a connected graph of bounded size that fills its surface and its volume.

use std::sync::OnceLock;

use nalgebra::{Rotation3, Similarity3, Translation3, UnitQuaternion};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::bridge::bridges;
use super::detail::detail_along_y;
use super::grid::Grid;
use super::interior::Interior;
use super::mirror::{best_mirror, mirrors_exactly, scatter};
use super::network::Network;
use super::patches::Patches;
use super::shell::{Shell, TIE_BREAK};
use super::weld::Welded;
use crate::Vec3;
use crate::geometry::math::{bounds, direction, mirrored};
use crate::geometry::{Nearest, area_vector, corners};

/// About how many lattice points lie inside. More resolves thinner flesh, and slows every solve.
const INSIDE_POINTS: f64 = 12_000.0;
/// The same for a hand and its forearm, whose fingers are then four cells across.
const EXTREMITY_POINTS: f64 = 5_500.0;
/// About how many clusters the surface may have, hidden layers included.
const MOST_CLUSTERS: f64 = 30_000.0;
/// The most cells along the longest side, which bounds the lattice of a thin body.
const MOST_CELLS: f64 = 150.0;
/// About how many faces refinement may add, which bounds the work on a soup of slivers.
const MOST_SPLITS: f64 = 2e6;
/// The steps of a march to the skin. More get there at a glancing angle too.
const MARCHES: usize = 24;

/// A piece of the surface or of the volume, about a cell across.
#[derive(Debug, Clone, Copy)]
pub struct Node {
    /// Its centre.
    pub position: Vec3,
    /// The surface that it stands for; zero for a piece of the volume.
    pub area: f64,
    /// How far it is from the outside; zero on the outer surface.
    pub depth: f64,
}

/// A piece of the outer surface that faces one way.
#[derive(Debug, Clone, Copy)]
pub struct SurfaceSample {
    /// Its centre.
    pub position: Vec3,
    /// Its outward unit normal.
    pub normal: Vec3,
    /// Its area.
    pub area: f64,
    /// The node that it belongs to.
    pub node: usize,
}

/// Any mesh as one body.
///
/// Everything is in the solid's own frame: one unit along its longest side, Z up, and mirrored as well as it can be
/// across x = 0. Sheets and limbs thinner than a cell have only nodes of the surface.
#[derive(Clone)]
pub struct Solid {
    to_world: Similarity3<f64>,
    bounds: (Vec3, Vec3),
    grid: Grid,
    inside: Vec<bool>,
    nodes: Vec<Node>,
    network: Network,
    node_of_place: Vec<Option<u32>>,
    places: Vec<Vec3>,
    faces: Vec<[u32; 3]>,
    specks: Vec<[u32; 3]>,
    samples: Vec<SurfaceSample>,
    /// Built on first use: binding seldom asks.
    nearest_node: OnceLock<Nearest>,
    nearest_sample: Nearest,
    boundary: Nearest,
    detail: f64,
}

/// A surface wound outward and brought into its solid's frame. Work that needs no more can go on beside the solid's.
pub(crate) struct Framed {
    patches: Patches,
    to_world: Similarity3<f64>,
    place_count: usize,
}

impl Framed {
    pub fn of(welded: &Welded) -> Self {
        Self::by(welded, frame)
    }

    fn by(welded: &Welded, frame: fn(&Patches) -> Similarity3<f64>) -> Self {
        let mut patches = Patches::of(welded);
        let to_world = frame(&patches);
        patches.transform(|point| to_world.inverse_transform_point(&point.into()).coords);
        Self { patches, to_world, place_count: welded.points.len() }
    }

    pub fn to_local(&self, point: Vec3) -> Vec3 {
        self.to_world.inverse_transform_point(&point.into()).coords
    }

    /// Over the welded places, without specks.
    pub fn faces(&self) -> &[[u32; 3]] {
        &self.patches.triangles
    }
}

impl Solid {
    /// Builds the solid. The cost is linear in the size of the mesh.
    pub fn of(welded: &Welded) -> Self {
        Self::built(&Framed::of(welded), true, INSIDE_POINTS)
    }

    /// The same, sooner, for work that needs no graph: each buried node is said to be one cell deep, and no
    /// side to have more detail.
    pub(crate) fn without_depths(framed: &Framed) -> Self {
        Self::built(framed, false, INSIDE_POINTS)
    }

    /// The same for a limb's end, which needs fewer points, and is not turned to mirror.
    pub(crate) fn of_extremity(welded: &Welded) -> Self {
        Self::built(&Framed::by(welded, boxed), false, EXTREMITY_POINTS)
    }

    fn built(framed: &Framed, for_fitting: bool, inside_points: f64) -> Self {
        let patches = &framed.patches;
        let (low, high) = bounds(patches.used_points());
        let closed = || patches.faces().chain(patches.caps.iter().copied());
        let rough = Grid::around(low, high, 1.0 / 64.0);
        let volume = rough.winding(closed()).iter().filter(|&&turns| turns > 0).count() as f64 * rough.cell.powi(3);
        let grid = Grid::around(low, high, cell_size(patches, volume / inside_points));

        let detail = || if for_fitting { detail_along_y(patches, (low, high)) } else { 0.0 };
        let (shell, (winding, detail)) =
            rayon::join(|| Shell::of(patches, &grid), || (grid.winding(closed()), detail()));
        let interior = Interior::of(&shell, &grid, winding);
        let boundary = Nearest::new(interior.boundary);
        let buried = |place| grid.cell_corners(grid.cell_of(place)).iter().all(|&corner| interior.inside[corner]);
        let depth =
            |place| if for_fitting { boundary.one(place).map_or(0.0, |(_, distance)| distance) } else { grid.cell };
        let on_surface = shell.clusters.par_iter().zip(&interior.exposed).map(|(&(position, area), exposed)| {
            let exposed = exposed.unwrap_or_else(|| !buried(position));
            Node { position, area, depth: if exposed { 0.0 } else { depth(position) } }
        });
        let within = interior.points.par_iter().map(|&point| grid.position(point));
        let nodes: Vec<Node> =
            on_surface.chain(within.map(|position| Node { position, area: 0.0, depth: depth(position) })).collect();

        let positions: Vec<Vec3> = nodes.iter().map(|node| node.position).collect();
        let joined = || {
            let mut links = [&shell.links[..], &interior.links].concat();
            links.extend(bridges(&positions, &links, &grid));
            Network::new(nodes.len(), links)
        };
        let sampled = || {
            let samples = outer_samples(&shell, &nodes);
            (Nearest::new(samples.iter().map(|sample| sample.position)), samples)
        };
        let (network, (nearest_sample, samples)) = rayon::join(joined, sampled);
        Self {
            to_world: framed.to_world,
            bounds: (low, high),
            grid,
            inside: interior.inside,
            network,
            nodes,
            node_of_place: shell.cluster_of[..framed.place_count].to_vec(),
            places: patches.points.clone(),
            faces: patches.triangles.clone(),
            specks: patches.specks.clone(),
            nearest_node: OnceLock::new(),
            nearest_sample,
            samples,
            boundary,
            detail,
        }
    }

    /// The solid of the same mesh, turned about the world's origin. Its frame turns with it.
    pub fn turned(self, turn: Rotation3<f64>) -> Self {
        Self { to_world: UnitQuaternion::from(turn) * self.to_world, ..self }
    }

    /// The map from the solid's frame to the world. Its scale is the character's size.
    pub fn frame(&self) -> &Similarity3<f64> {
        &self.to_world
    }

    /// A world point in the solid's frame.
    pub fn to_local(&self, world: Vec3) -> Vec3 {
        self.to_world.inverse_transform_point(&world.into()).coords
    }

    /// A point of the solid's frame in the world.
    pub fn to_world(&self, local: Vec3) -> Vec3 {
        self.to_world.transform_point(&local.into()).coords
    }

    /// The lowest and highest corner of its box.
    pub fn bounds(&self) -> (Vec3, Vec3) {
        self.bounds
    }

    /// The height of its lowest point along one of its frame's axes.
    pub fn lowest(&self, up: Vec3) -> f64 {
        self.bounds.0.dot(&up).min(self.bounds.1.dot(&up))
    }

    /// How far its fine detail lies along Y. A face makes that about half a unit toward the front.
    pub fn detail(&self) -> f64 {
        self.detail
    }

    /// The distance between neighbouring nodes.
    pub fn cell(&self) -> f64 {
        self.grid.cell
    }

    /// The nodes of the surface, then those of the volume.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// Which nodes touch. It is connected.
    pub fn network(&self) -> &Network {
        &self.network
    }

    /// The straight distance between two nodes.
    pub fn span(&self, a: usize, b: usize) -> f64 {
        (self.nodes[a].position - self.nodes[b].position).norm()
    }

    /// The volume that a node stands for. The surface counts as a thin layer, so that sheets weigh something.
    pub fn mass(&self, node: usize) -> f64 {
        let Node { area, depth, .. } = self.nodes[node];
        if area == 0.0 { self.cell().powi(3) } else { area * self.cell() * if depth == 0.0 { 0.25 } else { 0.01 } }
    }

    /// The node that a welded vertex is part of; none for a speck or a loose vertex.
    pub fn node_of_place(&self, place: usize) -> Option<usize> {
        self.node_of_place[place].map(|node| node as usize)
    }

    /// The welded vertices.
    pub fn places(&self) -> &[Vec3] {
        &self.places
    }

    /// The faces over the welded vertices, wound outward, with small holes mended and specks left out.
    pub fn faces(&self) -> &[[u32; 3]] {
        &self.faces
    }

    /// The faces of the parts that are too small to be flesh, such as single teeth.
    pub fn specks(&self) -> &[[u32; 3]] {
        &self.specks
    }

    /// The node nearest the point.
    pub fn node_near(&self, point: Vec3) -> usize {
        let nearest = self.nearest_node.get_or_init(|| Nearest::new(self.nodes.iter().map(|node| node.position)));
        nearest.one(point).map_or(0, |(node, _)| node)
    }

    /// The outer surface, evenly sampled.
    pub fn samples(&self) -> &[SurfaceSample] {
        &self.samples
    }

    /// The search tree over [`Self::samples`].
    pub fn nearest_sample(&self) -> &Nearest {
        &self.nearest_sample
    }

    /// How deep inside the point is; negative outside. Good to a fraction of a cell.
    pub fn depth_at(&self, point: Vec3) -> f64 {
        let Some((nearest, distance)) = self.nearest_sample.one(point) else { return 0.0 };
        let corners = self.grid.cell_corners(self.grid.cell_of(point)).map(|corner| self.inside[corner]);
        if corners == [true; 8] {
            return self.boundary.one(point).map_or(distance, |(_, depth)| depth);
        }
        let sample = self.samples[nearest];
        let behind = (sample.position - point).dot(&sample.normal);
        if distance < self.cell() {
            behind
        } else if corners == [false; 8] {
            -distance
        } else {
            distance.copysign(behind)
        }
    }

    /// How far the skin is from a point inside, in a unit direction.
    pub fn to_skin(&self, from: Vec3, outward: Vec3) -> Option<f64> {
        let reach = (0..MARCHES).fold(0.0, |reach: f64, _| reach + self.depth_at(from + outward * reach));
        (self.depth_at(from + outward * reach).abs() < self.cell()).then_some(reach)
    }

    /// The share of the outer surface whose reflection in x = 0 also lies on it.
    pub fn mirrored_share(&self) -> f64 {
        let (mut paired, mut total) = (0.0, f64::MIN_POSITIVE);
        for sample in self.samples.iter().step_by(5) {
            let found = self.nearest_sample.one(mirrored(sample.position));
            paired += if found.is_some_and(|(_, gap)| gap < self.cell()) { sample.area } else { 0.0 };
            total += sample.area;
        }
        paired / total
    }
}

fn boxed(patches: &Patches) -> Similarity3<f64> {
    let (low, high) = bounds(patches.used_points());
    Similarity3::from_parts(((low + high) / 2.0).into(), UnitQuaternion::identity(), (high - low).max())
}

fn frame(patches: &Patches) -> Similarity3<f64> {
    let unturned = boxed(patches);
    let (centre, extent) = (unturned.isometry.translation.vector, unturned.scaling());
    let unit = |corner: Vec3| (corner - centre) / extent;
    if mirrors_exactly(&patches.used_points().map(|&point| unit(point)).collect::<Vec<_>>()) {
        return unturned;
    }
    let samples = scatter(patches.faces().map(|[a, b, c]| [unit(a), unit(b), unit(c)]), 12_000);
    let (angle, offset) = best_mirror(&samples);
    let turn = UnitQuaternion::from_axis_angle(&Vec3::z_axis(), angle);
    let turned: Vec<Vec3> =
        patches.used_points().map(|point| turn.inverse_transform_vector(&(point - centre))).collect();
    let (low, high) = bounds(&turned);
    let mut middle = (low + high) / 2.0;
    // The box gives the plane of a symmetric body exactly, which sampling cannot.
    if (middle.x - offset * extent).abs() > 0.002 * extent {
        middle.x = offset * extent;
    }
    Similarity3::from_parts(Translation3::from(centre + turn * middle), turn, (high - low).max())
}

fn cell_size(patches: &Patches, volume_a_point: f64) -> f64 {
    let area: f64 = patches.faces().map(|face| area_vector(face).norm()).sum();
    let mut cell = volume_a_point.cbrt().max((area / MOST_CLUSTERS).sqrt()).max(1.0 / MOST_CELLS);
    let splits = |cell: f64| -> f64 {
        let longest = patches
            .faces()
            .map(|[a, b, c]| (b - a).norm_squared().max((c - b).norm_squared()).max((a - c).norm_squared()).sqrt());
        longest.filter(|&length| length > cell).map(|length| 4.0 * length / cell).sum()
    };
    while splits(cell) > MOST_SPLITS {
        cell *= 1.25;
    }
    // In steps, so that rounding or a few more faces leave the lattice as it was.
    2.0_f64.powf((cell.log2() * 4.0).round() / 4.0)
}

/// One sample for each outer cluster and each of the six ways that its faces look.
fn outer_samples(shell: &Shell, nodes: &[Node]) -> Vec<SurfaceSample> {
    let mut numbers: FxHashMap<(usize, usize, bool), usize> = FxHashMap::default();
    let mut samples: Vec<SurfaceSample> = Vec::new();
    for (index, &triangle) in shell.triangles.iter().enumerate() {
        let face = corners(&shell.points, triangle);
        let (centre, facing) = (face.iter().sum::<Vec3>() / 3.0, area_vector(face));
        let (node, axis, area) =
            (shell.cluster_near(index, centre) as usize, facing.component_mul(&TIE_BREAK).iamax(), facing.norm());
        if nodes[node].depth == 0.0 && area > 0.0 {
            let number = *numbers.entry((node, axis, facing[axis] > 0.0)).or_insert(samples.len());
            if number == samples.len() {
                samples.push(SurfaceSample { position: Vec3::zeros(), normal: Vec3::zeros(), area: 0.0, node });
            }
            samples[number].position += centre * area;
            samples[number].normal += facing;
            samples[number].area += area;
        }
    }
    for sample in &mut samples {
        (sample.position, sample.normal) = (sample.position / sample.area, direction(sample.normal));
    }
    samples
}
