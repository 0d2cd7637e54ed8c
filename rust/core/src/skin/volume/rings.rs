//! The volume and its gradient from each site's ring of neighbours.
//!
//! The gradient at a site is a third of the area vector of its ring, and the area vector of four corners is half the
//! cross product of their diagonals. So a ring of six costs two cross products and writes one place, where its six
//! faces would cost six and write eighteen. The volume is a third of the sum of place times gradient (Euler).

use std::ops::Range;

use rayon::prelude::*;

use super::lanes::{Packed, crosses, sum_of_lanes, widened};
use crate::Vec3;
use crate::geometry::buckets;

/// Sites in one task. Their sums are kept in single precision, in which more would lose the sixth digit.
const RUN: usize = 256;
/// The fewest of those that are worth a thread.
const RUNS_A_THREAD: usize = 16;

pub(super) struct Rings {
    /// The first six corners around each site. A shorter ring repeats its last.
    sixes: Vec<[u32; 6]>,
    /// What is left of longer rings, in fours, by site. Keeping them apart spares a branch that cannot be predicted.
    fours: Vec<(u32, [u32; 4])>,
}

/// One part in one pose.
#[derive(Clone, Copy, Default)]
pub(super) struct Measure {
    pub volume: f64,
    /// For each axis, the volume that moving along the mapped gradient adds, to first order.
    pub capacities: Vec3,
}

impl Rings {
    /// The faces may be open, or meet in any number at an edge.
    pub fn of(count: usize, faces: impl Iterator<Item = [u32; 3]> + Clone) -> Self {
        let corners = faces.flat_map(|[a, b, c]| [[a, b, c], [b, c, a], [c, a, b]]);
        let mut corners = buckets::sorted(count, corners, |corner| corner[0]);
        let (mut rings, mut ring) = (Self { sixes: vec![[0; 6]; count], fours: Vec::new() }, Vec::new());
        for mut left in corners.chunk_by_mut(|a, b| a[0] == b[0]) {
            let (site, mut first) = (left[0][0], true);
            while !left.is_empty() {
                left = take_ring(left, &mut ring);
                let at = |place: usize| ring[place.min(ring.len() - 1)];
                let start = if std::mem::take(&mut first) {
                    rings.sixes[site as usize] = std::array::from_fn(at);
                    5
                } else {
                    1
                };
                let further = (start..ring.len() - 1).step_by(2);
                rings.fours.extend(further.map(|k| (site, [ring[0], ring[k], at(k + 1), at(k + 2)])));
            }
        }
        rings
    }

    /// Writes the gradient at a run of sites.
    #[inline(always)]
    fn gradient(&self, start: usize, points: &[Packed], gradient: &mut [Packed]) {
        let at = |site: u32| points[site as usize];
        for (gradient, &[a, b, c, d, e, f]) in gradient.iter_mut().zip(&self.sixes[start..]) {
            let (first, middle) = (at(a), at(d));
            *gradient = crosses([(at(c) - first, middle - at(b)), (at(e) - first, at(f) - middle)]) * (1.0 / 6.0);
        }
        for &(site, [a, b, c, d]) in &self.fours[self.fours.partition_point(|four| (four.0 as usize) < start)..] {
            let Some(gradient) = gradient.get_mut(site as usize - start) else { break };
            *gradient += crosses([(at(c) - at(a), at(d) - at(b))]) * (1.0 / 6.0);
        }
    }

    /// Writes the gradient at one part's sites.
    pub fn measure(&self, sites: Range<usize>, points: &[Packed], map: &[f32], gradient: &mut [Packed]) -> Measure {
        let runs = gradient[sites.clone()].par_chunks_mut(RUN).with_min_len(RUNS_A_THREAD).enumerate();
        let sums: Vec<[Packed; 2]> = runs
            .map(|(run, gradient)| {
                let start = sites.start + run * RUN;
                self.gradient(start, points, gradient);
                let each = gradient.iter().zip(&points[start..]).zip(&map[start..]);
                each.fold([Packed::ZERO; 2], |[cones, squares], ((&slope, &point), &map)| {
                    [cones + point * slope, squares + slope * slope * map]
                })
            })
            .collect();
        Measure {
            volume: sums.iter().map(|sums| sum_of_lanes(sums[0])).sum::<f64>() / 3.0,
            capacities: sums.iter().map(|sums| widened(sums[1])).sum(),
        }
    }

    /// The part's volume at `points + t * push`, which is a cubic in `t`: its coefficients, lowest first.
    pub fn cubic(&self, sites: Range<usize>, points: &[Packed], push: &[Packed]) -> [f64; 4] {
        let sums: Vec<[Packed; 4]> = (push[sites.clone()].par_chunks(RUN).with_min_len(RUNS_A_THREAD).enumerate())
            .map(|(run, pushes)| {
                let (start, mut slopes, mut of_push) =
                    (sites.start + run * RUN, [Packed::ZERO; RUN], [Packed::ZERO; RUN]);
                self.gradient(start, points, &mut slopes[..pushes.len()]);
                self.gradient(start, push, &mut of_push[..pushes.len()]);
                let each = pushes.iter().zip(&points[start..]).zip(slopes.iter().zip(&of_push));
                each.fold([Packed::ZERO; 4], |[a, b, c, d], ((&push, &point), (&slope, &of_push))| {
                    [a + point * slope, b + push * slope, c + point * of_push, d + push * of_push]
                })
            })
            .collect();
        let total = |power: usize| sums.iter().map(|sums| sum_of_lanes(sums[power])).sum::<f64>();
        [total(0) / 3.0, total(1), total(2), total(3) / 3.0]
    }
}

/// Strings one site's corners together for as long as each starts where the last ended, and gives those that are left.
fn take_ring<'a>(mut corners: &'a mut [[u32; 3]], ring: &mut Vec<u32>) -> &'a mut [[u32; 3]] {
    let [site, start, _] = corners[0];
    ring.clear();
    ring.push(start);
    while let Some(next) = corners.iter().position(|corner| Some(&corner[1]) == ring.last()) {
        corners.swap(0, next);
        let end = corners[0][2];
        corners = &mut corners[1..];
        if end == start {
            return corners;
        }
        ring.push(end);
    }
    // An open fan is closed through the site itself.
    ring.push(site);
    corners
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::lanes::packed;
    use super::super::volume_gradient;
    use super::*;
    use crate::shape::Mesh;

    proptest! {
        #![proptest_config(crate::testing::seeded(64))]
        #[test]
        fn rings_agree_with_faces_on_any_soup(
            places in prop::collection::vec(prop::array::uniform3(-1.0..1.0_f32), 12),
            faces in prop::collection::vec(prop::array::uniform3(0..12_u32), 1..80),
        ) {
            let points: Vec<Packed> = places.into_iter().map(packed).collect();
            let mesh = Mesh::new(points.iter().copied().map(widened).collect(), faces.clone()).unwrap();
            let (rings, mut gradient) = (Rings::of(12, faces.iter().copied()), [Packed::ZERO; 12]);
            let volume = rings.measure(0..12, &points, &[1.0; 12], &mut gradient).volume;
            for (&found, wanted) in gradient.iter().zip(volume_gradient(&mesh)) {
                prop_assert!((widened(found) - wanted).norm() < 1e-5);
            }
            let cones = faces.iter().map(|face| face.map(|site| mesh.points()[site as usize]));
            prop_assert!((volume - cones.map(|[a, b, c]| a.dot(&b.cross(&c))).sum::<f64>() / 6.0).abs() < 1e-5);
        }
    }
}
