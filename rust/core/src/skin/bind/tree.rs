//! A bounding-box tree over triangles, for rays and closest points.

use wide::f32x4;

use crate::Vec3;
use crate::math::{along_segment, bounds, direction, least};
use crate::shape::corners;

/// The most faces in a leaf.
const LEAF: usize = 4;
/// Covers the rounding of single precision, for a mesh about one unit across.
const MARGIN: f64 = 2e-6;

/// A box around the faces `order[start..end]`. An inner branch has its first child next to it.
struct Branch {
    low: Vec3,
    high: Vec3,
    /// The same box in single precision and a little wider, for rays.
    rough: [f32x4; 2],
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

fn lanes(vector: Vec3, last: f32) -> f32x4 {
    f32x4::from_array([vector.x as f32, vector.y as f32, vector.z as f32, last])
}

impl Branch {
    #[inline(always)]
    fn is_on(&self, start: f32x4, inverse: f32x4) -> bool {
        let (a, b) = ((self.rough[0] - start) * inverse, (self.rough[1] - start) * inverse);
        let [enters, leaves] = [a.fast_min(b).to_array(), a.fast_max(b).to_array()];
        let (higher, lower) = (|p: f32, q: f32| if p > q { p } else { q }, |p: f32, q: f32| if p < q { p } else { q });
        higher(higher(enters[0], enters[1]), higher(enters[2], enters[3]))
            <= lower(lower(leaves[0], leaves[1]), lower(leaves[2], leaves[3]))
    }
}

impl FaceTree {
    pub fn new(points: &[Vec3], triangles: &[[u32; 3]]) -> Self {
        let faces: Vec<[Vec3; 3]> = triangles.iter().map(|t| corners(points, *t)).collect();
        let mut centres: Vec<(Vec3, u32)> = faces.iter().map(|[a, b, c]| a + b + c).zip(0..).collect();
        let mut tree = Self { faces, order: Vec::new(), branches: Vec::new() };
        tree.grow(&mut centres, 0);
        tree.order = centres.into_iter().map(|(_, face)| face).collect();
        tree
    }

    fn grow(&mut self, centres: &mut [(Vec3, u32)], start: usize) -> (Vec3, Vec3) {
        let (at, end) = (self.branches.len(), start + centres.len());
        self.branches.push(Branch {
            low: Vec3::zeros(),
            high: Vec3::zeros(),
            rough: Default::default(),
            start,
            end,
            second: 0,
        });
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
        self.branches[at].rough = [lanes(low.add_scalar(-MARGIN), 0.0), lanes(high.add_scalar(MARGIN), 1.0)];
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
        // The fourth lane is the segment's own range, from 0 to 1.
        let (span, start) = (to - from, lanes(from, 0.0));
        let inverse = lanes(span.map(|c| 1.0 / if c.abs() < 1e-20 { 1e-20 } else { c }), 1.0);
        // The tree is balanced, so no more branches wait than a face's number has bits.
        let (mut found, mut waiting, mut count) = (Vec::new(), [0_u32; 33], 1);
        while count > 0 {
            count -= 1;
            let at = waiting[count] as usize;
            let branch = &self.branches[at];
            if branch.second == 0 {
                let faces = self.order[branch.start..branch.end].iter();
                found.extend(faces.filter_map(|&face| self.crossing(face as usize, from, span)));
                continue;
            }
            for child in [branch.second, at + 1] {
                waiting[count] = child as u32;
                count += usize::from(self.branches[child].is_on(start, inverse));
            }
        }
        found.sort_by(|a, b| a.along.total_cmp(&b.along));
        found
    }

    #[inline(always)]
    fn crossing(&self, face: usize, from: Vec3, span: Vec3) -> Option<Crossing> {
        let [a, b, c] = self.faces[face];
        let (normal, offset) = ((b - a).cross(&(c - a)), a - from);
        let (facing, turn) = (normal.dot(&span), offset.cross(&span));
        let inverse = 1.0 / facing;
        let (along, u, v) =
            (normal.dot(&offset) * inverse, (c - a).dot(&turn) * inverse, -(b - a).dot(&turn) * inverse);
        let hit = (along > 1e-6) & (along < 1.0) & (u >= -1e-9) & (v >= -1e-9) & (u + v <= 1.0 + 1e-9);
        hit.then_some(Crossing { face, along, enters: facing < 0.0 })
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
            let outward = crate::skin::volume(&ring) > 0.0;
            prop_assert_eq!(crossings.iter().map(|c| if c.enters == outward { 1 } else { -1 }).sum::<i32>(), 1);
            for crossing in crossings {
                prop_assert!(tree.foot(crossing.face, from.lerp(&to, crossing.along)).distance < 1e-9);
            }
        }
    }
}
