//! What each joint loses, measured and given back at that joint.
//!
//! A region is the skin that two bones share. Its volume is that of the cones from its surface to the point that both
//! bones hold still, which is the joint. Skin that moves rigidly with either bone keeps its cones, so the change in
//! the region's cones is the whole change at that joint, whether or not the mesh is closed.

use std::array::from_fn;
use std::collections::BTreeMap;

use nalgebra::{Matrix3, Matrix4};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use wide::f32x4;

use super::hull::Hull;
use super::measure::{TASKS_A_THREAD, Vec3f, lanes};
use super::{Bones, Shape};
use crate::Vec3;
use crate::skin::deform::{TASK, moved};
use crate::skin::weights::Row;

/// Holds the joint to the region's middle along the axis of the turn, in squared radians.
const ANCHORING: f64 = 1e-6;
/// Two bones that differ by less than this, in radians, move as one.
const STILL: f64 = 1e-5;
/// The furthest that a region's skin moves on average, in its own radii. It bounds a region that has all but collapsed.
const FURTHEST: f64 = 0.6;
/// The map is thought to be at least this share of its usual value, so that a thin scrap of it does not spike.
const THINNEST_MAP: f64 = 0.01;

/// How much skin moves along its posed normal, and not its turned rest normal. More spares creases, and is rougher.
const POSED: f32 = 0.25;
/// A joint that swells by this share of the usual takes half a full part of what is left over. Less fattens fingers.
const EVEN: f32 = 0.3;
/// Rounds in which overlapping regions level out. More is smoother, and less local.
const LEVELLING: usize = 6;
/// How freely skin at a still joint takes up what is left over, against skin at a moving one.
const IDLE: f32 = 1e-5;
/// The pairs among three.
const PAIRS: [(usize, usize); 3] = [(0, 1), (0, 2), (1, 2)];

struct Region {
    bones: [usize; 2],
    centre: Vec3,
    radius: f64,
    /// The mean of the map over it.
    usual: f64,
}

/// A site that bones share, with its share in each of up to three regions.
struct Member {
    site: u32,
    regions: [u32; 3],
    shares: [f32; 3],
    bones: [(u32, f32); 3],
    /// At rest, without the surface's fine detail.
    normal: Vec3f,
}

pub(super) struct Regions {
    regions: Vec<Region>,
    members: Vec<Member>,
    overlaps: Vec<([usize; 2], [f64; 2])>,
}

/// What a region's sites add up to in one pose.
#[derive(Clone, Default)]
struct Tally {
    lost: f64,
    /// The volume that one unit of swelling adds.
    capacity: f64,
    area: f64,
}

/// A region in one pose.
struct Joint {
    rest: f32x4,
    posed: f32x4,
    /// How differently its two bones move.
    activity: f32,
}

impl Regions {
    pub fn of(hull: &Hull, rows: &[Row], map: &[f32], normals: &[Vec3f], place: impl Fn(usize) -> Vec3) -> Self {
        let (mut numbers, mut sums, mut members) = (FxHashMap::default(), Vec::new(), Vec::new());
        for (index, part) in hull.parts.iter().enumerate() {
            for site in part.sites.clone().filter(|&site| rows[site].len() > 1) {
                let row = &rows[site];
                let bones = [0, 1, 2].map(|k| row.get(k).map_or((row[0].0, 0.0), |&(bone, w)| (bone, w as f32)));
                let mut member =
                    Member { site: site as u32, regions: [0; 3], shares: [0.0; 3], bones, normal: normals[site] };
                for (slot, (a, b)) in PAIRS.into_iter().enumerate().filter(|(_, p)| p.1 < row.len()) {
                    let pair = [row[a].0.min(row[b].0) as usize, row[a].0.max(row[b].0) as usize];
                    let number = *numbers.entry((index, pair)).or_insert_with(|| {
                        sums.push((pair, place(site), 0.0, Vec3::zeros(), 0.0, 0.0));
                        sums.len() - 1
                    });
                    let share = row[a].1 * row[b].1;
                    (member.regions[slot], member.shares[slot]) = (number as u32, share as f32);
                    let (_, first, total, moment, spread, mapped) = &mut sums[number];
                    let (weight, offset) = (share * f64::from(hull.areas[site]), place(site) - *first);
                    (*total, *moment) = (*total + weight, *moment + offset * weight);
                    (*spread, *mapped) =
                        (*spread + offset.norm_squared() * weight, *mapped + f64::from(map[site]) * weight);
                }
                members.push(member);
            }
        }
        let regions = sums.into_iter().map(|(bones, first, total, moment, spread, mapped)| Region {
            bones,
            centre: first + moment / total,
            radius: (spread / total - (moment / total).norm_squared()).max(0.0).sqrt(),
            usual: mapped / total,
        });
        Self { overlaps: overlaps(&members, hull, regions.len()), regions: regions.collect(), members }
    }

    /// Moves the posed points by what their joints lack, and gives those moves.
    ///
    /// The gradient is replaced by the way in which each site should take up what is then left over.
    pub fn swell(&self, hull: &Hull, map: &[f32], rest: &Shape, posed: &mut Shape, bones: &Bones) -> Vec<Vec3f> {
        let joints: Vec<Joint> = self.regions.iter().map(|region| region.joint(bones.matrices, rest, posed)).collect();
        let mut offsets = vec![Vec3f::zeros(); map.len()];
        // Until the amounts are known, the offsets hold the way in which each site swells.
        let tasks: Vec<Vec<Tally>> = (offsets.par_chunks_mut(TASK).with_min_len(TASKS_A_THREAD).enumerate())
            .map(|(task, ways)| {
                // Three lanes hold the terms of the cones' dot products, and the fourth the capacity.
                let mut sums = vec![(f32x4::ZERO, 0.0_f32); joints.len()];
                for (member, shares) in self.active(task, &joints) {
                    let site = member.site as usize;
                    let (gradient, area) = (posed.gradient[site], hull.areas[site]);
                    let (scale, turned) = member.follow(bones);
                    let way = (turned * (1.0 - POSED) + gradient * (POSED / area.max(gradient.norm()))) * map[site];
                    ways[site % TASK] = way;
                    let (before, after) =
                        (lanes(rest.points[site], way.dot(&gradient)), lanes(posed.points[site], 0.0));
                    let (rest_facing, facing) = (lanes(rest.gradient[site] * scale.powi(3), 1.0), lanes(gradient, 0.0));
                    for (&region, share) in member.regions.iter().zip(shares) {
                        let (joint, sum) = (&joints[region as usize], &mut sums[region as usize]);
                        sum.0 += ((before - joint.rest) * rest_facing - (after - joint.posed) * facing) * share;
                        sum.1 += area * share;
                    }
                }
                let tally = |(sum, area): (f32x4, f32)| {
                    let [x, y, z, capacity] = sum.to_array().map(f64::from);
                    Tally { lost: (x + y + z) / 3.0, capacity, area: area.into() }
                };
                sums.into_iter().map(tally).collect()
            })
            .collect();
        let tallies: Vec<Tally> =
            (0..joints.len()).map(|region| Tally::sum(tasks.iter().map(|t| &t[region]))).collect();
        let (amounts, area) = (self.amounts(tallies.clone()), Tally::sum(tallies.iter()).area);
        let usual =
            tallies.iter().zip(&amounts).map(|(tally, amount)| tally.area * f64::from(amount.abs())).sum::<f64>();
        let half_way = EVEN * (usual / area) as f32 + f32::MIN_POSITIVE;

        let sites = offsets.par_chunks_mut(TASK).with_min_len(TASKS_A_THREAD).zip(posed.points.par_chunks_mut(TASK));
        sites.zip(posed.gradient.par_chunks_mut(TASK)).enumerate().for_each(|(task, ((offsets, points), pushes))| {
            let idle = map[task * TASK..].iter().zip(&hull.areas[task * TASK..]);
            pushes.iter_mut().zip(idle).for_each(|(push, (map, area))| *push *= IDLE * map / area);
            for (member, shares) in self.active(task, &joints) {
                let own: [f32; 3] = from_fn(|k| shares[k] * amounts[member.regions[k] as usize]);
                let (at, action) = (member.site as usize % TASK, own[0].abs() + own[1].abs() + own[2].abs());
                pushes[at] += offsets[at] * (action / (action + half_way));
                offsets[at] *= own[0] + own[1] + own[2];
                points[at] += offsets[at];
            }
        });
        offsets
    }

    /// The members among one task's sites whose bones move apart, each with its regions' shares in that.
    fn active<'a>(&'a self, task: usize, joints: &'a [Joint]) -> impl Iterator<Item = (&'a Member, [f32; 3])> {
        let [start, end] =
            [task, task + 1].map(|task| self.members.partition_point(|m| (m.site as usize) < task * TASK));
        self.members[start..end].iter().filter_map(|member| {
            let [a, b, c] = from_fn(|k| member.shares[k] * joints[member.regions[k] as usize].activity);
            let inverse = 1.0 / (a + b + c);
            inverse.is_finite().then_some((member, [a * inverse, b * inverse, c * inverse]))
        })
    }

    /// How far each region swells, per unit of the map.
    fn amounts(&self, mut tallies: Vec<Tally>) -> Vec<f32> {
        for (tally, region) in tallies.iter_mut().zip(&self.regions) {
            tally.capacity = tally.capacity.max(0.0) + THINNEST_MAP * region.usual * tally.area;
        }
        // Regions that overlap level out, which keeps their sum and leaves no bump where a small one lost much.
        for _ in 0..LEVELLING {
            let levels: Vec<f64> = tallies.iter().map(|tally| tally.lost / tally.capacity).collect();
            for &([a, b], overlap) in &self.overlaps {
                let narrower = (tallies[a].capacity * overlap[0]).min(tallies[b].capacity * overlap[1]);
                if narrower > 0.0 {
                    let flow = narrower * (levels[a] - levels[b]) / 2.0;
                    tallies[a].lost -= flow;
                    tallies[b].lost += flow;
                }
            }
        }
        (self.regions.iter().zip(tallies))
            .map(|(region, tally)| {
                let most = FURTHEST * region.radius / region.usual;
                Some(((tally.lost / tally.capacity / most).tanh() * most) as f32)
                    .filter(|a| a.is_finite())
                    .unwrap_or(0.0)
            })
            .collect()
    }
}

/// For each two regions with sites in common, how much of each one's border that is.
fn overlaps(members: &[Member], hull: &Hull, count: usize) -> Vec<([usize; 2], [f64; 2])> {
    let (mut shared, mut totals) = (BTreeMap::<[usize; 2], f64>::new(), vec![0.0; count]);
    for member in members.iter().filter(|member| member.shares[1] > 0.0) {
        for (i, j) in PAIRS {
            let [a, b] = [i, j].map(|slot| member.regions[slot] as usize);
            let amount =
                f64::from(member.shares[i].min(member.shares[j])) * f64::from(hull.areas[member.site as usize]);
            *shared.entry([a.min(b), a.max(b)]).or_default() += amount;
            totals[a] += amount;
            totals[b] += amount;
        }
    }
    shared
        .into_iter()
        .filter(|(_, amount)| *amount > 0.0)
        .map(|(pair, amount)| (pair, pair.map(|r| amount / totals[r])))
        .collect()
}

impl Tally {
    fn sum<'a>(tallies: impl Iterator<Item = &'a Self>) -> Self {
        tallies.fold(Self::default(), |a, b| Self {
            lost: a.lost + b.lost,
            capacity: a.capacity + b.capacity,
            area: a.area + b.area,
        })
    }
}

impl Member {
    /// The scale and the normal that its bones give it.
    #[inline(always)]
    fn follow(&self, bones: &Bones) -> (f32, Vec3f) {
        let of = |&(bone, weight): &(u32, f32)| moved(&bones.turns[bone as usize], self.normal.into()) * weight;
        let [x, y, z, scale] = (of(&self.bones[0]) + of(&self.bones[1]) + of(&self.bones[2])).to_array();
        (scale, Vec3f::new(x, y, z))
    }
}

impl Region {
    /// The point that the two bones move most alike, by least squares. It needs no hierarchy and no tails.
    fn joint(&self, matrices: &[Matrix4<f64>], rest: &Shape, posed: &Shape) -> Joint {
        let [a, b] = self.bones.map(|bone| matrices[bone]);
        let turn: Matrix3<f64> = (a - b).fixed_view::<3, 3>(0, 0).into();
        let gap = ((a - b) * self.centre.push(1.0)).xyz();
        let normal = turn.tr_mul(&turn) + Matrix3::identity() * ANCHORING;
        let shift = -(normal.try_inverse().unwrap_or_default() * turn.tr_mul(&gap));
        // Bones that slide apart have no such point nearby.
        let joint = self.centre + shift.cap_magnitude(4.0 * self.radius);
        Joint {
            rest: lanes((joint - rest.origin).cast(), 0.0),
            posed: lanes((((a + b) * joint.push(1.0)).xyz() / 2.0 - posed.origin).cast(), 0.0),
            activity: (turn.norm() + gap.norm() / self.radius.max(1e-30) - STILL).clamp(0.0, 1e3) as f32,
        }
    }
}
