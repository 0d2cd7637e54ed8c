//! Triangles, and the bounding-box tree over them that answers rays and closest points.

use wide::f32x4;

use crate::Vec3;
use crate::geometry::math::{along_segment, bounds, direction, least};

/// Covers the rounding of single precision, for a mesh about one unit across.
const MARGIN: f64 = 2e-6;
/// More faces than this are arranged on two threads. Fewer are not worth the handing over.
const SHARED: usize = 8192;
/// Marks a child that is a face, and not another fork.
const FACE: u32 = 1 << 31;

/// Up to four children, with their boxes side by side so that one instruction tests all.
#[derive(Debug, Default)]
struct Fork {
    low: [f32x4; 3],
    high: [f32x4; 3],
    children: [u32; 4],
    count: usize,
}

/// Made for a mesh that is about one unit across.
#[derive(Debug)]
pub struct FaceTree {
    faces: Vec<[Vec3; 3]>,
    /// The root is last.
    forks: Vec<Fork>,
}

/// A face across a segment.
pub struct Crossing {
    pub face: usize,
    /// From 0 at the segment's start to 1 at its end.
    pub along: f64,
    /// Whether the segment meets the face's front.
    pub enters: bool,
}

/// The point of a face that is nearest some place.
#[derive(Clone, Copy)]
pub struct Foot {
    pub face: usize,
    pub shares: [f64; 3],
    pub distance: f64,
}

/// The places of a triangle's corners, or any other value that each vertex has.
#[inline(always)]
pub fn corners<T: Copy>(points: &[T], [a, b, c]: [u32; 3]) -> [T; 3] {
    [points[a as usize], points[b as usize], points[c as usize]]
}

/// The triangle's normal, as long as its area.
#[inline(always)]
pub fn area_vector([a, b, c]: [Vec3; 3]) -> Vec3 {
    (b - a).cross(&(c - a)) / 2.0
}

#[inline(always)]
fn crossing(face: usize, &[a, b, c]: &[Vec3; 3], from: Vec3, span: Vec3) -> Option<Crossing> {
    let (normal, offset) = ((b - a).cross(&(c - a)), a - from);
    let (facing, turn) = (normal.dot(&span), offset.cross(&span));
    let inverse = 1.0 / facing;
    let (along, u, v) = (normal.dot(&offset) * inverse, (c - a).dot(&turn) * inverse, -(b - a).dot(&turn) * inverse);
    let hit = (along > 1e-6) & (along < 1.0) & (u >= -1e-9) & (v >= -1e-9) & (u + v <= 1.0 + 1e-9);
    hit.then_some(Crossing { face, along, enters: facing < 0.0 })
}

fn splat(vector: Vec3) -> [f32x4; 3] {
    [0, 1, 2].map(|axis| f32x4::splat(vector[axis] as f32))
}

impl Fork {
    /// A bit for each child whose box the segment passes.
    #[inline(always)]
    fn passed(&self, start: &[f32x4; 3], inverse: &[f32x4; 3]) -> u32 {
        let (mut enters, mut leaves) = (f32x4::ZERO, f32x4::ONE);
        for axis in 0..3 {
            let a = (self.low[axis] - start[axis]) * inverse[axis];
            let b = (self.high[axis] - start[axis]) * inverse[axis];
            (enters, leaves) = (enters.fast_max(a.fast_min(b)), leaves.fast_min(a.fast_max(b)));
        }
        enters.simd_le(leaves).to_bitmask() & ((1 << self.count) - 1)
    }

    /// The squared distance to each child's box.
    fn gaps(&self, to: &[f32x4; 3]) -> [f32; 4] {
        let gap = |axis: usize| (self.low[axis] - to[axis]).fast_max(to[axis] - self.high[axis]).fast_max(f32x4::ZERO);
        (gap(0) * gap(0) + gap(1) * gap(1) + gap(2) * gap(2)).to_array()
    }
}

type Centres = [(Vec3, u32)];

/// Where so many faces are cut in two, so that the lowest forks are full.
fn middle(count: usize) -> usize {
    if count > 4 { (count / 2).next_multiple_of(4) } else { count }
}

fn halves(centres: &Centres) -> [&Centres; 2] {
    centres.split_at(middle(centres.len())).into()
}

/// Orders the faces so that each cut in halves runs across the longest side.
fn arrange(centres: &mut Centres) {
    let (count, middle) = (centres.len(), middle(centres.len()));
    if middle == count {
        return;
    }
    let (low, high) = bounds(centres.iter().map(|(centre, _)| centre));
    let axis = (high - low).imax();
    centres.select_nth_unstable_by(middle, |a, b| a.0[axis].total_cmp(&b.0[axis]));
    let (first, second) = centres.split_at_mut(middle);
    if count > SHARED {
        rayon::join(|| arrange(first), || arrange(second));
    } else {
        [first, second].into_iter().for_each(arrange);
    }
}

impl FaceTree {
    pub fn new(points: &[Vec3], triangles: &[[u32; 3]]) -> Self {
        Self::over(triangles.iter().map(|t| corners(points, *t)).collect())
    }

    pub fn over(faces: Vec<[Vec3; 3]>) -> Self {
        let mut centres: Vec<(Vec3, u32)> = faces.iter().map(|[a, b, c]| a + b + c).zip(0..).collect();
        let mut tree = Self { faces, forks: Vec::new() };
        arrange(&mut centres);
        tree.grow(&centres);
        tree
    }

    /// Adds the fork over these faces. Gives its number and its box.
    fn grow(&mut self, centres: &Centres) -> (u32, (Vec3, Vec3)) {
        let mut children = Vec::with_capacity(4);
        if centres.len() <= 4 {
            children.extend(centres.iter().map(|&(_, face)| (face | FACE, bounds(&self.faces[face as usize]))));
        } else {
            let quarters = halves(centres).into_iter().flat_map(halves).filter(|quarter| !quarter.is_empty());
            children.extend(quarters.map(|quarter| self.grow(quarter)));
        }
        let mut fork = Fork { count: children.len(), ..Fork::default() };
        for (lane, &(child, (low, high))) in children.iter().enumerate() {
            fork.children[lane] = child;
            for axis in 0..3 {
                fork.low[axis].as_mut_array()[lane] = (low[axis] - MARGIN) as f32;
                fork.high[axis].as_mut_array()[lane] = (high[axis] + MARGIN) as f32;
            }
        }
        self.forks.push(fork);
        (self.root(), bounds(children.iter().flat_map(|(_, (low, high))| [low, high])))
    }

    fn root(&self) -> u32 {
        self.forks.len() as u32 - 1
    }

    pub fn normal(&self, face: usize) -> Vec3 {
        let [a, b, c] = self.faces[face];
        direction((b - a).cross(&(c - a)))
    }

    pub fn place(&self, foot: &Foot) -> Vec3 {
        self.faces[foot.face].iter().zip(foot.shares).map(|(corner, share)| corner * share).sum()
    }

    /// The faces across the segment, in order along it. Those at its very start are left out.
    pub fn crossings(&self, from: Vec3, to: Vec3) -> Vec<Crossing> {
        let (mut found, span) = (Vec::new(), to - from);
        self.visit_along(from, span, |face, corners| found.extend(crossing(face, corners, from, span)));
        found.sort_by(|a, b| a.along.total_cmp(&b.along));
        found
    }

    /// Visits each face whose box the segment passes, in no order.
    #[inline(always)]
    pub fn visit_along(&self, from: Vec3, span: Vec3, mut visit: impl FnMut(usize, &[Vec3; 3])) {
        let start = splat(from);
        let inverse = splat(span.map(|c| 1.0 / if c.abs() < 1e-20 { 1e-20 } else { c }));
        // The tree is balanced, so it has at most 17 levels, and three children of each wait.
        let (mut waiting, mut count) = ([self.root(); 52], 1);
        while count > 0 {
            count -= 1;
            let fork = &self.forks[waiting[count] as usize];
            let mut passed = fork.passed(&start, &inverse);
            while passed != 0 {
                let child = fork.children[passed.trailing_zeros() as usize];
                passed &= passed - 1;
                if child & FACE == 0 {
                    waiting[count] = child;
                    count += 1;
                } else {
                    visit((child ^ FACE) as usize, &self.faces[(child ^ FACE) as usize]);
                }
            }
        }
    }

    /// The nearest point within reach on a face that is wanted.
    pub fn closest(&self, to: Vec3, reach: f64, wanted: impl Fn(usize) -> bool) -> Option<Foot> {
        let mut best = Foot { face: usize::MAX, shares: [0.0; 3], distance: reach };
        self.approach(self.root(), to, &wanted, &mut best);
        (best.face != usize::MAX).then_some(best)
    }

    fn approach(&self, at: u32, to: Vec3, wanted: &impl Fn(usize) -> bool, best: &mut Foot) {
        let fork = &self.forks[at as usize];
        let (gaps, mut lanes) = (fork.gaps(&splat(to)), [0, 1, 2, 3]);
        lanes[..fork.count].sort_unstable_by(|&a, &b| gaps[a].total_cmp(&gaps[b]));
        for &lane in &lanes[..fork.count] {
            let child = fork.children[lane];
            if f64::from(gaps[lane]) >= best.distance * best.distance {
                break;
            } else if child & FACE == 0 {
                self.approach(child, to, wanted, best);
            } else if wanted((child ^ FACE) as usize) {
                let foot = self.foot((child ^ FACE) as usize, to);
                *best = if foot.distance < best.distance { foot } else { *best };
            }
        }
    }

    /// The point of one face that is nearest the place.
    pub fn foot(&self, face: usize, to: Vec3) -> Foot {
        let points @ [a, b, c] = self.faces[face];
        let normal = (b - a).cross(&(c - a));
        let shares =
            [(b, c), (c, a), (a, b)].map(|(p, q)| (p - to).cross(&(q - to)).dot(&normal) / normal.norm_squared());
        if shares.iter().all(|share| (0.0..=1.0).contains(share)) {
            return Foot { face, shares, distance: (to - a).dot(&normal).abs() / normal.norm() };
        }
        let on_edges = (0..3).map(|k| {
            let (start, end, mut shares) = (points[k], points[(k + 1) % 3], [0.0; 3]);
            let along = along_segment(to, start, end);
            (shares[k], shares[(k + 1) % 3]) = (1.0 - along, along);
            Foot { face, shares, distance: (to - start.lerp(&end, along)).norm() }
        });
        least(on_edges, |foot| foot.distance).expect("a face has three edges")
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{seeded, torus};

    proptest! {
        #![proptest_config(seeded(64))]
        #[test]
        fn rays_and_closest_points_agree_with_every_face_tried(place in prop::array::uniform3(-2.0..2.0_f64)) {
            let (ring, place) = (torus(1.0, |_| 0.3), Vec3::from(place));
            let tree = FaceTree::new(ring.points(), ring.triangles());
            let nearest = (0..tree.faces.len()).map(|face| tree.foot(face, place).distance).fold(f64::MAX, f64::min);
            prop_assert_eq!(tree.closest(place, 9.0, |_| true).unwrap().distance, nearest);

            // From far outside to the middle of the tube, a line enters once more than it leaves.
            let (from, to) = (place + Vec3::y() * 5.0, Vec3::new(0.6, 0.01, 0.8));
            let crossings = tree.crossings(from, to);
            let outward = tree.faces.iter().map(|&face| area_vector(face).dot(&face[0])).sum::<f64>() > 0.0;
            prop_assert_eq!(crossings.iter().map(|c| if c.enters == outward { 1 } else { -1 }).sum::<i32>(), 1);
            for crossing in crossings {
                prop_assert!(tree.foot(crossing.face, from.lerp(&to, crossing.along)).distance < 1e-9);
            }
        }
    }

    #[test]
    fn no_faces_have_no_crossing_and_no_closest_point() {
        let tree = FaceTree::over(Vec::new());
        assert!(tree.crossings(-Vec3::x(), Vec3::x()).is_empty() && tree.closest(Vec3::x(), 9.0, |_| true).is_none());
    }

    #[test]
    fn a_ray_along_an_axis_meets_a_flat_box_and_one_in_the_plane_does_not() {
        let (tree, inside) = (FaceTree::over(vec![[Vec3::zeros(), Vec3::x(), Vec3::y()]]), Vec3::new(0.2, 0.2, 0.0));
        let [Crossing { along, enters, .. }] = tree.crossings(inside + Vec3::z(), inside - Vec3::z() * 3.0)[..] else {
            panic!()
        };
        assert_eq!((along, enters), (0.25, true));
        assert!(tree.crossings(inside - Vec3::x(), inside + Vec3::x()).is_empty());
    }

    #[test]
    fn a_face_with_no_area_is_its_edges() {
        let tree = FaceTree::over(vec![[0.0, 1.0, 2.0].map(|x| Vec3::x() * x)]);
        let foot = tree.closest(Vec3::new(1.5, 3.0, 4.0), 9.0, |_| true).unwrap();
        assert_eq!((foot.distance, tree.place(&foot)), (5.0, Vec3::x() * 1.5));
    }
}
