//! Telling two characters from one in many parts.

use std::f64::consts::PI;

use petgraph::unionfind::UnionFind;

use crate::Vec3;
use crate::geometry::math::{bounds, least, turn_between};
use crate::geometry::{area_vector, corners};
use crate::reeb::{ReebGraph, pruned};
use crate::shape::{Mesh, Solid, Welded, scatter};

/// Boxes nearer than this share of the longest side, seen from above, belong together.
const GAP: f64 = 0.02;
/// The least shares of a character's size and area that make another. Less takes a prop for one.
const LEAST_SIZE: f64 = 0.45;
const LEAST_AREA: f64 = 0.2;
/// The level directions along which two bodies are looked for, the slices across each, and the points counted.
const DIRECTIONS: usize = 12;
const SLICES: usize = 24;
const SAMPLES: usize = 6000;
/// Between two bodies a slice has under this share of the surface of the lesser's fullest. More finds them shoulder
/// to shoulder, and looks closer at more single ones.
const VALLEY: f64 = 0.6;
/// Under this share, only a hand or nothing is between them.
const CLEAR: f64 = 0.05;
/// Under this one, two tall bodies of like areas are two, however they are posed.
const NARROW: f64 = 0.3;
/// The share of its longest side that is a tall body's height, and of the larger area that is a like one.
const TALL: f64 = 0.8;
const ALIKE: f64 = 0.5;
/// A whole body has over this share of its surface mirrored.
const TWO_SIDED: f64 = 0.7;
/// A body whose middle is this near another's mirror plane, as a share of that one's size, is on it.
const SAME_PLANE: f64 = 0.08;
/// A body has at most this share of its surface beyond that slice.
const OVERREACH: f64 = 0.2;
/// Both stand on one ground, to within this share of the height.
const SAME_GROUND: f64 = 0.1;
/// A character has this many ends, head included, each standing out by this share of its size. A halberd has four.
const LEAST_ENDS: usize = 5;
const SHORTEST_END: f64 = 0.12;
/// Two of them are feet, which are within this share of its size from the ground.
const FOOT: f64 = 0.15;

/// The sets of boxes that touch, seen from above.
pub fn groups_apart(boxes: &[(Vec3, Vec3)]) -> Vec<Vec<usize>> {
    let gap = GAP * boxes.iter().map(|(low, high)| (high - low).max()).fold(0.0, f64::max);
    let meet = |a: usize, b: usize| (boxes[a].0 - boxes[b].1).sup(&(boxes[b].0 - boxes[a].1)).xy().max() <= gap;
    let footprint = |index: usize| (boxes[index].1 - boxes[index].0).xy().product();
    // The largest first: it takes nearly all the others at once, and little is left to compare.
    let (mut left, mut groups) = (Vec::from_iter(0..boxes.len()), Vec::new());
    left.sort_by(|&a, &b| footprint(a).total_cmp(&footprint(b)));
    while let Some(first) = left.pop() {
        let (mut group, mut done) = (vec![first], 0);
        while let Some(&one) = group.get(done) {
            group.extend(left.extract_if(.., |other| meet(one, *other)));
            done += 1;
        }
        group.sort_unstable();
        groups.push(group);
    }
    groups
}

/// Those of the meshes that are large enough to be characters, largest first. Each comes with whether one of the
/// `joints` is in its box.
pub fn characters_among(meshes: &[Mesh], joints: &[Vec3]) -> Vec<(usize, bool)> {
    let mut sized: Vec<_> = meshes.iter().map(|mesh| Bulk::of(mesh.points(), mesh.triangles())).zip(0..).collect();
    sized.sort_by(|a, b| b.0.area.total_cmp(&a.0.area));
    let holds = |bulk: &Bulk| joints.iter().any(|joint| *joint >= bulk.low && *joint <= bulk.high);
    sized.iter().filter(|(bulk, _)| bulk.rivals(&sized[0].0)).map(|(bulk, index)| (*index, holds(bulk))).collect()
}

/// A vertex of each, if the mesh is two characters side by side. They may touch or overlap, but share no vertex.
pub fn side_by_side(mesh: &Mesh, up: Vec3) -> Option<[usize; 2]> {
    let upright = turn_between(up, Vec3::z());
    let samples = scatter(mesh.triangles().iter().map(|&face| corners(mesh.points(), face)), SAMPLES);
    let places: Vec<Vec3> = samples.iter().map(|sample| upright * sample.position).collect();
    let normals: Vec<Vec3> = samples.iter().map(|sample| upright * sample.normal).collect();
    let mut cuts: Vec<Cut> = (0..DIRECTIONS).filter_map(|step| Cut::of(&places, &normals, step)).collect();
    if cuts.is_empty() {
        return None;
    }
    let welded = Welded::of(mesh).ok()?;
    let mut joined = UnionFind::new(welded.points.len());
    welded.triangles.iter().for_each(|&[a, b, c]| _ = (joined.union(a, b), joined.union(a, c)));
    let piece_of = joined.into_labeling();
    let vertices: Vec<usize> = samples.iter().map(|sample| mesh.triangles()[sample.within.0][0] as usize).collect();
    let pieces: Vec<usize> = vertices.iter().map(|&v| piece_of[welded.place_of[v] as usize] as usize).collect();

    cuts.sort_by(|a, b| a.fullness.total_cmp(&b.fullness));
    let (cut, sides) = cuts.iter().find_map(|cut| Some((cut, cut.sides(&places, &pieces, piece_of.len())?)))?;
    let points: Vec<Vec3> = welded.points.iter().map(|point| upright * point).collect();
    let halves = [false, true].map(|side| {
        let own = welded.triangles.iter().filter(|face| sides[piece_of[face[0] as usize] as usize] == Some(side));
        own.copied().collect::<Vec<_>>()
    });
    let [one, other] = halves.each_ref().map(|faces| Bulk::of(&points, faces));
    let height = one.high.z.max(other.high.z) - one.low.z.min(other.low.z);
    let are_peers = one.rivals(&other) && other.rivals(&one) && (one.low.z - other.low.z).abs() < SAME_GROUND * height;
    if !are_peers {
        return None;
    }
    let solids = halves.map(|triangles| Solid::of(&Welded { points: points.clone(), triangles, place_of: Vec::new() }));
    // The left and the right of one body have no mirror planes of their own, and its head and its trunk have the same.
    let are_whole = solids.iter().all(|solid| solid.mirrored_share() > TWO_SIDED) && !share_a_mirror(&solids);
    let are_alike = one.is_tall() && other.is_tall() && one.area.min(other.area) > ALIKE * one.area.max(other.area);
    if !(are_whole || cut.fullness < if are_alike { NARROW } else { CLEAR }) || !solids.iter().all(has_limbs) {
        return None;
    }
    let innermost = |side: bool, bulk: &Bulk| {
        let own = (0..places.len()).filter(|&at| sides[pieces[at]] == Some(side));
        least(own, |&at| (2.0 * places[at] - bulk.low - bulk.high).norm()).map(|at| vertices[at])
    };
    Some([innermost(false, &one)?, innermost(true, &other)?])
}

struct Bulk {
    low: Vec3,
    high: Vec3,
    area: f64,
}

impl Bulk {
    fn of(points: &[Vec3], faces: &[[u32; 3]]) -> Self {
        let (low, high) = bounds(faces.iter().flatten().map(|&corner| &points[corner as usize]));
        Self { low, high, area: faces.iter().map(|&face| area_vector(corners(points, face)).norm()).sum() }
    }

    fn is_tall(&self) -> bool {
        self.high.z - self.low.z > TALL * (self.high - self.low).max()
    }

    fn rivals(&self, other: &Self) -> bool {
        (self.high - self.low).max() >= LEAST_SIZE * (other.high - other.low).max()
            && self.area > LEAST_AREA * other.area
    }
}

/// An upright plane through a thin place between two thick ones.
struct Cut {
    normal: Vec3,
    offset: f64,
    /// How much surface is there, as a share of the lesser thick place's.
    fullness: f64,
}

impl Cut {
    fn of(places: &[Vec3], normals: &[Vec3], step: usize) -> Option<Self> {
        let (sine, cosine) = (PI * step as f64 / DIRECTIONS as f64).sin_cos();
        let normal = Vec3::new(cosine, sine, 0.0);
        let along = || places.iter().map(|place| place.dot(&normal));
        let (start, end) = (along().reduce(f64::min)?, along().reduce(f64::max)?);
        let (width, mut counts) = ((end - start) / SLICES as f64, [0.0_f64; SLICES]);
        // A flank that lies along the slice counts for nothing, or two that touch would make it the fullest.
        for (at, facing) in along().zip(normals) {
            counts[(((at - start) / width) as usize).min(SLICES - 1)] += 1.0 - facing.dot(&normal).powi(2);
        }
        let cuts = (1..SLICES - 1).filter_map(|slice| {
            let sides = [&counts[..slice], &counts[slice + 1..]];
            let [before, after] = sides.map(|side| side.iter().sum::<f64>());
            let [first, second] = sides.map(|side| side.iter().copied().fold(0.0, f64::max));
            let (offset, fullness) = (start + (slice as f64 + 0.5) * width, counts[slice] / first.min(second));
            let is_even = before.min(after) > LEAST_AREA * before.max(after);
            (is_even && fullness < VALLEY).then_some(Self { normal, offset, fullness })
        });
        least(cuts, |cut| cut.fullness)
    }

    fn is_beyond(&self, place: Vec3) -> bool {
        place.dot(&self.normal) > self.offset
    }

    /// The side that most of each piece is on, unless the pieces reach far across. A speck has no side.
    fn sides(&self, places: &[Vec3], pieces: &[usize], count: usize) -> Option<Vec<Option<bool>>> {
        let mut tallies = vec![[0.0_f64; 2]; count];
        places
            .iter()
            .zip(pieces)
            .for_each(|(&place, &piece)| tallies[piece][usize::from(self.is_beyond(place))] += 1.0);
        let sides: Vec<_> = tallies.iter().map(|&[near, far]| (near + far > 0.0).then_some(far > near)).collect();
        let total = |side: bool, part: fn(f64, f64) -> f64| {
            let own = tallies.iter().zip(&sides).filter(|(_, own)| **own == Some(side));
            own.map(|(&[near, far], _)| part(near, far)).sum::<f64>()
        };
        let lesser = total(false, f64::max).min(total(true, f64::max));
        (total(false, f64::min).max(total(true, f64::min)) < OVERREACH * lesser).then_some(sides)
    }
}

fn share_a_mirror([one, other]: &[Solid; 2]) -> bool {
    let is_on = |of: &Solid, middle: &Solid| {
        let (low, high) = middle.bounds();
        of.to_local(middle.to_world(Vec3::new(0.0, low.y + high.y, low.z + high.z) / 2.0)).x.abs() < SAME_PLANE
    };
    is_on(one, other) || is_on(other, one)
}

fn has_limbs(solid: &Solid) -> bool {
    let tree = ReebGraph::of(solid, None).tree;
    let (kept, children) = (pruned(&tree, |_, _| SHORTEST_END), tree.children());
    let tips = (1..kept.len()).filter(|&node| kept[node] && children[node].iter().all(|&child| !kept[child]));
    let heights: Vec<f64> = tips.chain([0]).map(|node| tree.points[node].z - solid.bounds().0.z).collect();
    heights.len() >= LEAST_ENDS && heights.iter().filter(|&&height| height < FOOT).count() >= 2
}
