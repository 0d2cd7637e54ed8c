//! A bounding-box tree over triangles, for rays and closest points.

use crate::Vec3;
use crate::math::{along_segment, bounds, direction, least};

/// The most faces in a leaf.
const LEAF: usize = 4;

/// A box around the faces `order[start..end]`. An inner branch has its first child next to it.
struct Branch {
    low: Vec3,
    high: Vec3,
    start: usize,
    end: usize,
    second: usize,
}

pub(super) struct FaceTree {
    faces: Vec<[Vec3; 3]>,
    order: Vec<u32>,
    branches: Vec<Branch>,
}

/// A face across a segment.
pub(super) struct Crossing {
    pub face: usize,
    /// From 0 at the segment's start to 1 at its end.
    pub along: f64,
    /// Whether the segment meets the face's front.
    pub enters: bool,
}

/// The point of a face that is nearest some place.
#[derive(Clone, Copy)]
pub(super) struct Foot {
    pub face: usize,
    pub shares: [f64; 3],
    pub distance: f64,
}

impl FaceTree {
    pub fn new(points: &[Vec3], triangles: &[[u32; 3]]) -> Self {
        let faces: Vec<[Vec3; 3]> = triangles.iter().map(|t| t.map(|v| points[v as usize])).collect();
        let mut centres: Vec<(Vec3, u32)> = faces.iter().map(|[a, b, c]| a + b + c).zip(0..).collect();
        let mut tree = Self { faces, order: Vec::new(), branches: Vec::new() };
        tree.grow(&mut centres, 0);
        tree.order = centres.into_iter().map(|(_, face)| face).collect();
        tree
    }

    fn grow(&mut self, centres: &mut [(Vec3, u32)], start: usize) -> (Vec3, Vec3) {
        let (at, end) = (self.branches.len(), start + centres.len());
        self.branches.push(Branch { low: Vec3::zeros(), high: Vec3::zeros(), start, end, second: 0 });
        let (low, high) = if centres.len() <= LEAF {
            bounds(centres.iter().flat_map(|&(_, face)| &self.faces[face as usize]))
        } else {
            let (low, high) = bounds(centres.iter().map(|(centre, _)| centre));
            let (axis, middle) = ((high - low).imax(), centres.len() / 2);
            centres.select_nth_unstable_by(middle, |a, b| a.0[axis].total_cmp(&b.0[axis]));
            let first = self.grow(&mut centres[..middle], start);
            self.branches[at].second = self.branches.len();
            let second = self.grow(&mut centres[middle..], start + middle);
            (first.0.inf(&second.0), first.1.sup(&second.1))
        };
        (self.branches[at].low, self.branches[at].high) = (low, high);
        (low, high)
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
        let mut found = Vec::new();
        self.cross(0, from, to - from, (to - from).map(|c| 1.0 / if c == 0.0 { 1e-300 } else { c }), &mut found);
        found.sort_by(|a, b| a.along.total_cmp(&b.along));
        found
    }

    fn cross(&self, at: usize, from: Vec3, span: Vec3, inverse: Vec3, found: &mut Vec<Crossing>) {
        let branch = &self.branches[at];
        let (a, b) = ((branch.low - from).component_mul(&inverse), (branch.high - from).component_mul(&inverse));
        if a.inf(&b).max().max(0.0) > a.sup(&b).min().min(1.0) + 1e-9 {
            return;
        }
        if branch.second != 0 {
            self.cross(at + 1, from, span, inverse, found);
            return self.cross(branch.second, from, span, inverse, found);
        }
        for face in self.order[branch.start..branch.end].iter().map(|&face| face as usize) {
            let [a, b, c] = self.faces[face];
            let (normal, offset) = ((b - a).cross(&(c - a)), a - from);
            let (facing, turn) = (normal.dot(&span), offset.cross(&span));
            let (along, u, v) =
                (normal.dot(&offset) / facing, (c - a).dot(&turn) / facing, -(b - a).dot(&turn) / facing);
            if along > 1e-6 && along < 1.0 && u >= -1e-9 && v >= -1e-9 && u + v <= 1.0 + 1e-9 {
                found.push(Crossing { face, along, enters: facing < 0.0 });
            }
        }
    }

    /// The nearest point within reach on a face that is wanted.
    pub fn closest(&self, to: Vec3, reach: f64, wanted: impl Fn(usize) -> bool) -> Option<Foot> {
        let mut best = Foot { face: usize::MAX, shares: [0.0; 3], distance: reach };
        self.approach(0, to, &wanted, &mut best);
        (best.face != usize::MAX).then_some(best)
    }

    fn approach(&self, at: usize, to: Vec3, wanted: &impl Fn(usize) -> bool, best: &mut Foot) {
        let branch = &self.branches[at];
        if branch.second == 0 {
            for &face in self.order[branch.start..branch.end].iter().filter(|&&face| wanted(face as usize)) {
                let foot = self.foot(face as usize, to);
                if foot.distance < best.distance {
                    *best = foot;
                }
            }
            return;
        }
        let gap = |b: &Branch| (b.low - to).sup(&(to - b.high)).sup(&Vec3::zeros()).norm_squared();
        let [a, b] = [at + 1, branch.second].map(|child| (gap(&self.branches[child]), child));
        for (squared, child) in if a.0 <= b.0 { [a, b] } else { [b, a] } {
            if squared < best.distance * best.distance {
                self.approach(child, to, wanted, best);
            }
        }
    }

    /// The point of one face that is nearest the place.
    pub fn foot(&self, face: usize, to: Vec3) -> Foot {
        let corners @ [a, b, c] = self.faces[face];
        let normal = (b - a).cross(&(c - a));
        let shares =
            [(b, c), (c, a), (a, b)].map(|(p, q)| (p - to).cross(&(q - to)).dot(&normal) / normal.norm_squared());
        if shares.iter().all(|share| (0.0..=1.0).contains(share)) {
            return Foot { face, shares, distance: (to - a).dot(&normal).abs() / normal.norm() };
        }
        let on_edges = (0..3).map(|k| {
            let (start, end, mut shares) = (corners[k], corners[(k + 1) % 3], [0.0; 3]);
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
            let outward = crate::skin::volume(&ring) > 0.0;
            prop_assert_eq!(crossings.iter().map(|c| if c.enters == outward { 1 } else { -1 }).sum::<i32>(), 1);
            for crossing in crossings {
                prop_assert!(tree.foot(crossing.face, from.lerp(&to, crossing.along)).distance < 1e-9);
            }
        }
    }
}
