//! Which way the skin of a joint moves to get its volume back.
//!
//! A bend does not thin a limb evenly: it cuts the corner on the outside, and sinks the crease on the inside. Both
//! are moved back along the line that halves the bend, which leaves the limb's outline straight up to the joint. Only
//! the outside and the flesh beside the crease swell along their normals. A twist thins evenly, and swells evenly.

use nalgebra::Matrix3;
use wide::f32x4;

use super::lanes::{Four, Packed, sum_of_lanes};
use super::posed::{Bones, Shape};
use crate::Vec3;

/// How far the point of a joint moves along the halving line, against its move along the normal. More is sharper.
const POINT: f32 = 0.5;
/// The same for the crease. More shortens it, until it turns inside out.
const CREASE: f32 = 1.8;
/// How much the flesh on either side of the crease swells. More takes from the point, and leaves a ridge.
const FLANK: f32 = 1.1;
/// How much less the outside swells away from the point. Less leaves a waist where the weights end.
const TAPER: f32 = 0.9;
/// The pairs among three.
pub(super) const PAIRS: [(usize, usize); 3] = [(0, 1), (0, 2), (1, 2)];

/// What a region's sites add up to in one pose.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub lost: f64,
    /// The volume that one unit of swelling adds.
    pub capacity: f64,
    pub area: f64,
}

/// A region in one pose.
pub(super) struct PosedRegion {
    /// The point that both bones hold still, before and after.
    pub rest: Vec3,
    pub posed: Vec3,
    /// How differently its two bones move.
    pub activity: f32,
    /// The unit vector that halves the bend, pointing out of it.
    pub outward: Vec3,
    /// The side of the limb that faces that way, at rest. Its length is how much of the turn is a bend.
    pub outside: Vec3,
}

/// Four sites that the same bones share. A lane that is not used has no weights.
#[derive(Default)]
pub(super) struct Block {
    pub sites: [u32; 4],
    pub weights: [f32x4; 3],
    /// At rest, without the surface's fine detail.
    pub normal: Four,
    pub map: f32x4,
    pub area: f32x4,
}

/// Sites that the same two or three bones share, and so the same one or three regions.
pub(super) struct Batch {
    pub bones: Vec<usize>,
    pub regions: Vec<usize>,
    pub blocks: Vec<Block>,
}

impl Batch {
    pub fn is_still(&self, joints: &[PosedRegion]) -> bool {
        self.regions.iter().all(|&region| joints[region].activity == 0.0)
    }

    /// Writes the way in which each site swells, and adds up what each region lost.
    pub fn survey(
        &self,
        joints: &[PosedRegion],
        bones: &Bones,
        shapes: [&Shape; 2],
        ways: &mut [[Packed; 4]],
    ) -> [Tally; 3] {
        match self.bones.len() {
            2 => self.survey_of::<2, 1>(joints, bones, shapes, ways),
            _ => self.survey_of::<3, 3>(joints, bones, shapes, ways),
        }
    }

    fn survey_of<const BONES: usize, const REGIONS: usize>(
        &self,
        joints: &[PosedRegion],
        bones: &Bones,
        [rest, posed]: [&Shape; 2],
        ways: &mut [[Packed; 4]],
    ) -> [Tally; 3] {
        let columns = |turn: &Matrix3<f64>| [0, 1, 2].map(|k| Four::repeat(turn.column(k).into()));
        let turns: [_; BONES] = std::array::from_fn(|k| columns(&bones.turns[self.bones[k]]));
        let scales: [_; BONES] = std::array::from_fn(|k| f32x4::splat(bones.scales[self.bones[k]]));
        let own: [&PosedRegion; REGIONS] = std::array::from_fn(|k| &joints[self.regions[k]]);
        let vectors = own.map(|joint| [joint.rest, joint.posed, joint.outward, joint.outside].map(Four::repeat));
        let (activities, bends) = (own.map(|joint| joint.activity), own.map(|joint| joint.outside.norm() as f32));

        let mut sums = [[f32x4::ZERO; 3]; REGIONS];
        for (block, ways) in self.blocks.iter().zip(ways) {
            let (mut normal, mut scale, mut squares) = (Four::default(), f32x4::ZERO, f32x4::ZERO);
            for k in 0..BONES {
                let ([a, b, c], [x, y, z], weight) = (turns[k], block.normal.0, block.weights[k]);
                normal = normal + (a * x + b * y + c * z) * weight;
                (scale, squares) = (scale + scales[k] * weight, squares + weight * weight);
            }
            let shares = block.shares(activities);
            let (mut across, mut inner, mut outer) = (Four::default(), f32x4::ZERO, f32x4::ZERO);
            for k in 0..REGIONS {
                let [_, _, outward, outside] = vectors[k];
                let side = block.normal.dot(outside);
                across = across + outward * (shares[k] * side * (side * (POINT - CREASE) + (POINT + CREASE)) * 0.5);
                inner += shares[k] * (bends[k] - side) * 0.5;
                outer += shares[k] * (bends[k] + side) * 0.5;
            }
            // Zero where the weights are even, which is in the crease itself.
            let beside = (squares * 2.0 - 1.0).max(f32x4::ZERO);
            let way = (normal * (1.0 - inner * (1.0 - beside * FLANK) - outer * beside * TAPER) + across) * block.map;
            *ways = way.apart();

            let (before, after) = (Four::gather(&rest.points, block.sites), Four::gather(&posed.points, block.sites));
            let faced = Four::gather(&rest.gradient, block.sites) * (scale * scale * scale);
            let facing = Four::gather(&posed.gradient, block.sites);
            let capacity = way.dot(facing);
            for k in 0..REGIONS {
                let [was, is, ..] = vectors[k];
                sums[k][0] += ((before - was).dot(faced) - (after - is).dot(facing)) * shares[k];
                sums[k][1] += capacity * shares[k];
                sums[k][2] += block.area * shares[k];
            }
        }
        std::array::from_fn(|k| {
            let [cones, capacity, area] = sums.get(k).map_or([0.0; 3], |sums| sums.map(sum_of_lanes));
            Tally { lost: cones / 3.0, capacity, area }
        })
    }

    /// Writes how far each site goes its way, and how freely it then takes up what is left over.
    pub fn share_out(&self, joints: &[PosedRegion], amounts: &[f32], half_way: f32, written: &mut [[[f32; 2]; 4]]) {
        let of_region = |k: usize| self.regions.get(k).map_or((0.0, 0.0), |&at| (joints[at].activity, amounts[at]));
        let (activities, amounts) = ([0, 1, 2].map(|k| of_region(k).0), [0, 1, 2].map(|k| of_region(k).1));
        for (block, written) in self.blocks.iter().zip(written) {
            let shares = block.shares(activities);
            let [a, b, c] = [shares[0] * amounts[0], shares[1] * amounts[1], shares[2] * amounts[2]];
            let action = a.abs() + b.abs() + c.abs();
            let (far, freely) = ((a + b + c).to_array(), (action / (action + half_way)).to_array());
            *written = [[far[0], freely[0]], [far[1], freely[1]], [far[2], freely[2]], [far[3], freely[3]]];
        }
    }
}

impl Block {
    /// Each region's share of each site, by how much its two bones have of it and how differently they move.
    #[inline(always)]
    fn shares<const REGIONS: usize>(&self, activities: [f32; REGIONS]) -> [f32x4; REGIONS] {
        let (mut shares, mut total) = ([f32x4::ZERO; REGIONS], f32x4::splat(1e-30));
        for k in 0..REGIONS {
            shares[k] = self.weights[PAIRS[k].0] * self.weights[PAIRS[k].1] * activities[k];
            total += shares[k];
        }
        let inverse = 1.0 / total;
        shares.iter_mut().for_each(|share| *share *= inverse);
        shares
    }
}
