//! What each joint loses, measured and given back at that joint.
//!
//! A region is the skin that two bones share. Its volume is that of the cones from its surface to the point that both
//! bones hold still, which is the joint. Skin that moves rigidly with either bone keeps its cones, so the change in
//! the region's cones is the whole change at that joint, whether or not the mesh is closed.

use std::collections::BTreeMap;

use nalgebra::Matrix3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::hull::Hull;
use super::lanes::{Four, Packed};
use super::posed::{Bones, Shape};
use super::pouches::Bulge;
use super::swelling::{Batch, Block, PAIRS, PosedRegion, Tally};
use crate::Vec3;
use crate::geometry::math::direction;
use crate::skin::deform::TASK;
use crate::skin::weights::Row;

/// Holds the joint to the region's middle along the axis of the turn, in squared radians.
const ANCHORING: f64 = 1e-6;
/// Two bones that differ by less than this, in radians, move as one.
const STILL: f64 = 1e-5;
/// The furthest that a region's skin moves on average, in its own radii. It bounds a region that has all but collapsed.
const FURTHEST: f64 = 0.5;
/// The map is thought to be at least this share of its usual value, so that a thin scrap of it does not spike.
const THINNEST_MAP: f64 = 0.01;

/// A joint that swells by this share of the usual takes half a full part of what is left over. Less fattens fingers.
const EVEN: f32 = 0.3;
/// Rounds in which overlapping regions level out. More is smoother, and less local.
const LEVELLING: usize = 16;
/// How freely skin at a still joint takes up what is left over, against skin at a moving one.
const IDLE: f32 = 1e-5;
/// The least area that a site counts as, as a share of the largest. Faces with none at rest can open up in a pose.
const LEAST_AREA: f32 = 1e-8;
/// A region whose two bones have less than this share of its skin swells evenly. Less makes hips and chests bulge.
const CROWDED: f64 = 0.85;
/// From this share on it gets a point and a crease in full.
const ALONE: f64 = 0.97;
/// The most sites in a batch. Its sums are kept in single precision.
const BATCH: usize = 1024;

struct Region {
    bones: [usize; 2],
    centre: Vec3,
    radius: f64,
    /// The way in which its weights pass from the first bone to the second.
    along: Vec3,
    /// From 0 to 1: how much it is an elbow or a knee, which two bones have to themselves, and not a hip or a chest.
    hinge: f64,
    /// The mean of the map over it.
    usual: f64,
}

/// A site that bones share.
struct Member {
    site: usize,
    /// In the order of the bones.
    row: Row,
    /// One for each pair of those.
    regions: Vec<usize>,
}

pub(super) struct Regions {
    regions: Vec<Region>,
    batches: Vec<Batch>,
    /// Each site's lane among all the batches'; one of a last, empty block when bones do not share it.
    lane_of: Vec<u32>,
    /// How freely each site takes up what is left over when its joints are still.
    idle: Vec<f32>,
    overlaps: Vec<([usize; 2], [f64; 2])>,
    /// Each region's part and bones.
    pub keys: Vec<(u32, [usize; 2])>,
    pub bulges: Vec<Bulge>,
}

/// For each block of the batches, what [`Batch::survey`] and [`Batch::share_out`] write.
#[derive(Default)]
pub(super) struct Swollen {
    ways: Vec<[Packed; 4]>,
    amounts: Vec<[[f32; 2]; 4]>,
}

impl Regions {
    pub fn of(hull: &Hull, rows: &[Row], map: &[f32], normals: &[Vec3], place: impl Fn(usize) -> Vec3) -> Self {
        let (mut numbers, mut members) = (FxHashMap::default(), Vec::new());
        // For each region: its bones, and each of its sites with its area there, its leaning to the second bone and the
        // share that both have of it.
        let mut gathered = Vec::new();
        for (site, row) in rows.iter().enumerate().filter(|(_, row)| row.len() > 1) {
            let mut row = row.clone();
            row.sort_by_key(|&(bone, _)| bone);
            let regions = PAIRS.into_iter().filter(|pair| pair.1 < row.len()).map(|(a, b)| {
                let ((first, before), (second, after)) = (row[a], row[b]);
                let number = *numbers.entry((hull.part_of[site], first, second)).or_insert_with(|| {
                    gathered.push(([first as usize, second as usize], Vec::new()));
                    gathered.len() - 1
                });
                gathered[number].1.push((
                    site,
                    before * after * f64::from(hull.areas[site]),
                    after - before,
                    before + after,
                ));
                number
            });
            members.push(Member { site, regions: regions.collect(), row });
        }
        let regions: Vec<_> = gathered.iter().map(|(bones, sites)| Region::of(*bones, sites, map, &place)).collect();

        members.sort_by(|a, b| a.regions.cmp(&b.regions));
        let alike = members.chunk_by(|a, b| a.regions == b.regions).flat_map(|alike| alike.chunks(BATCH));
        let lanes: usize = alike.clone().map(|batch| batch.len().next_multiple_of(4)).sum();
        let mut lane_of = vec![lanes as u32; rows.len()];
        for (block, four) in alike.clone().flat_map(|batch| batch.chunks(4)).enumerate() {
            four.iter().zip(4 * block as u32..).for_each(|(member, lane)| lane_of[member.site] = lane);
        }
        let batches = alike.map(|batch| Batch {
            bones: batch[0].row.iter().map(|&(bone, _)| bone as usize).collect(),
            regions: batch[0].regions.clone(),
            blocks: batch.chunks(4).map(|four| block(four, hull, map, normals)).collect(),
        });
        let least = LEAST_AREA * hull.areas.iter().copied().fold(0.0, f32::max);
        let idle = map.iter().zip(&hull.areas).map(|(map, area)| IDLE * map / area.max(least)).collect();
        let keys = gathered.iter().map(|(bones, sites)| (hull.part_of[sites[0].0], *bones)).collect();
        let overlaps = overlaps(&members, hull, regions.len());
        Self { overlaps, regions, batches: batches.collect(), lane_of, idle, keys, bulges: Vec::new() }
    }

    /// Moves the posed points by what their joints lack, and writes those moves.
    ///
    /// The gradient is replaced by the way in which each site should take up what is then left over.
    pub fn swell(&self, rest: &Shape, posed: &mut Shape, bones: &Bones, swollen: &mut Swollen, moves: &mut [Packed]) {
        let joints: Vec<PosedRegion> = self.regions.iter().map(|region| region.joint(bones, rest, posed)).collect();
        let surveyed: Vec<[Tally; 3]> = (self.by_batch(&mut swollen.ways))
            .map(|(batch, ways)| match batch.is_still(&joints) {
                true => Default::default(),
                false => batch.survey(&joints, bones, [rest, posed], ways),
            })
            .collect();
        let mut tallies = vec![Tally::default(); joints.len()];
        for (&region, tally) in self.batches.iter().zip(surveyed).flat_map(|(batch, own)| batch.regions.iter().zip(own))
        {
            let Tally { lost, capacity, area } = &mut tallies[region];
            (*lost, *capacity, *area) = (*lost + tally.lost, *capacity + tally.capacity, *area + tally.area);
        }
        let mut bulging = Vec::new();
        for bulge in &self.bulges {
            let lost: f64 = bulge.regions.iter().map(|&region| tallies[region].lost).sum();
            if lost > 0.0 {
                bulge.regions.iter().for_each(|&region| tallies[region].lost *= 1.0 - bulge.share);
                bulging.extend(bulge.moves(&posed.gradient, bulge.share * lost));
            }
        }
        let amounts = self.amounts(tallies.clone());
        let moved = tallies.iter().zip(&amounts).map(|(tally, amount)| tally.area * f64::from(amount.abs()));
        let usual = moved.sum::<f64>() / tallies.iter().map(|tally| tally.area).sum::<f64>().max(f64::MIN_POSITIVE);
        let half_way = EVEN * usual as f32 + f32::MIN_POSITIVE;
        self.by_batch(&mut swollen.amounts).for_each(|(batch, own)| batch.share_out(&joints, &amounts, half_way, own));

        let (ways, amounts) = (swollen.ways.as_flattened(), swollen.amounts.as_flattened());
        let sites = moves.par_chunks_mut(TASK).zip(posed.points.par_chunks_mut(TASK));
        sites.zip(posed.gradient.par_chunks_mut(TASK)).enumerate().for_each(|(task, ((moves, points), pushes))| {
            let own = self.lane_of[task * TASK..].iter().zip(&self.idle[task * TASK..]);
            for (((moved, point), push), (&lane, &idle)) in moves.iter_mut().zip(points).zip(pushes).zip(own) {
                let (way, [far, freely]) = (ways[lane as usize], amounts[lane as usize]);
                *moved = way * far;
                *point += *moved;
                *push = *push * idle + way * freely;
            }
        });
        for (site, step) in bulging {
            moves[site] += step;
            posed.points[site] += step;
        }
    }

    /// Each batch with its own run of the values, which are made one for each block and one more.
    fn by_batch<'a, T: Clone + Default + Send>(
        &'a self,
        values: &'a mut Vec<T>,
    ) -> impl IndexedParallelIterator<Item = (&'a Batch, &'a mut [T])> {
        values.resize(self.batches.iter().map(|batch| batch.blocks.len()).sum::<usize>() + 1, T::default());
        let mut left = &mut values[..];
        let runs = self.batches.iter().map(|batch| left.split_off_mut(..batch.blocks.len()).unwrap_or_default());
        self.batches.par_iter().zip(runs.collect::<Vec<_>>())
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
    for member in members.iter().filter(|member| member.regions.len() > 1) {
        let shares = PAIRS.map(|(a, b)| member.row[a].1 * member.row[b].1);
        for (i, j) in PAIRS {
            let [a, b] = [i, j].map(|slot| member.regions[slot]);
            let amount = shares[i].min(shares[j]) * f64::from(hull.areas[member.site]);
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

fn block(members: &[Member], hull: &Hull, map: &[f32], normals: &[Vec3]) -> Block {
    let lanes = |of: &dyn Fn(&Member) -> f64| [0, 1, 2, 3].map(|k| members.get(k).map_or(0.0, of) as f32).into();
    Block {
        sites: [0, 1, 2, 3].map(|k| members[k.min(members.len() - 1)].site as u32),
        weights: [0, 1, 2].map(|k| lanes(&|member| member.row.get(k).map_or(0.0, |entry| entry.1))),
        normal: Four([0, 1, 2].map(|axis| lanes(&|member| normals[member.site][axis]))),
        map: lanes(&|member| map[member.site].into()),
        area: lanes(&|member| hull.areas[member.site].into()),
    }
}

impl Region {
    fn of(bones: [usize; 2], sites: &[(usize, f64, f64, f64)], map: &[f32], place: impl Fn(usize) -> Vec3) -> Self {
        let total = sites.iter().map(|&(_, area, ..)| area).sum::<f64>().max(f64::MIN_POSITIVE);
        let shares = || sites.iter().map(|&(site, area, leaning, _)| (site, area / total, leaning));
        let centre: Vec3 = shares().map(|(site, share, _)| place(site) * share).sum();
        let own = sites.iter().map(|&(_, area, _, own)| area * own).sum::<f64>() / total;
        Self {
            hinge: ((own - CROWDED) / (ALONE - CROWDED)).clamp(0.0, 1.0),
            bones,
            centre,
            radius: shares().map(|(site, share, _)| (place(site) - centre).norm_squared() * share).sum::<f64>().sqrt(),
            along: direction(shares().map(|(site, share, leaning)| (place(site) - centre) * (share * leaning)).sum()),
            usual: shares().map(|(site, share, _)| f64::from(map[site]) * share).sum(),
        }
    }

    /// The point that the two bones move most alike, by least squares. It needs no hierarchy and no tails.
    fn joint(&self, bones: &Bones, rest: &Shape, posed: &Shape) -> PosedRegion {
        let [a, b] = self.bones.map(|bone| bones.matrices[bone]);
        let turn: Matrix3<f64> = (a - b).fixed_view::<3, 3>(0, 0).into();
        let gap = ((a - b) * self.centre.push(1.0)).xyz();
        let normal = turn.tr_mul(&turn) + Matrix3::identity() * ANCHORING;
        let shift = -(normal.try_inverse().unwrap_or_default() * turn.tr_mul(&gap));
        // Bones that slide apart have no such point nearby.
        let joint = self.centre + shift.cap_magnitude(4.0 * self.radius);
        let [first, second] = self.bones.map(|bone| bones.turns[bone]);
        let swing = (first - second) * self.along;
        let bend = (2.0 * swing.norm_squared() / ((first - second).norm_squared() + STILL * STILL)).min(1.0);
        PosedRegion {
            rest: joint - rest.origin,
            posed: ((a + b) * joint.push(1.0)).xyz() / 2.0 - posed.origin,
            outward: direction(swing),
            outside: direction((first + second).tr_mul(&swing)) * bend * self.hinge,
            activity: (turn.norm() + gap.norm() / self.radius.max(1e-30) - STILL).clamp(0.0, 1e3) as f32,
        }
    }
}
