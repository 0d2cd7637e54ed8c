//! Secondary motion, by position-based dynamics (Müller and others, 2007) in steps of a fixed length.
//!
//! Each joint is drawn to where its bone would point if the chain were rigid. The bones, and rungs between the chains
//! of a sheet, are pushed out of the capsules.

use nalgebra::{Matrix4, UnitQuaternion};

use super::capsules::Capsule;
use crate::Vec3;
use crate::geometry::math::{along_segment, direction, turn_between};
use crate::geometry::turns::moved;
use crate::progress::reached;
use crate::skin::SkinError;

/// Steps a second, at least. Fewer let a kick pass through a skirt.
const RATE: f64 = 240.0;
/// Rounds of collisions and lengths in a step.
const ROUNDS: usize = 4;
/// Radians a second at a stiffness of one, for a bone of this share of the size.
const STIFFEST: (f64, f64) = (45.0, 0.06);
/// The rate at which speed dies at a damping of one.
const MOST_DRAG: f64 = 30.0;
/// Gravity in sizes a second squared: any character falls as a person does, whatever its units.
const GRAVITY: f64 = 9.81 / 1.7;
/// The cloth's distance from a capsule, as a share of the size. Less lets skin show between the chains.
const MARGIN: f64 = 0.014;
/// How many times its length a rung may stretch to.
const STRETCH: f64 = 1.5;
/// Seconds for which the chains settle before the first frame, and for which a loop runs in.
const SETTLING: (f64, f64) = (1.5, 4.0);

/// How a chain swings. Each is from 0 to 1, but for gravity, which is 1 on Earth.
#[derive(Debug, Clone, Copy)]
pub struct Spring {
    /// How firmly it keeps its shape.
    pub stiffness: f64,
    /// How soon it comes to rest.
    pub damping: f64,
    /// How heavy it is.
    pub gravity: f64,
    /// Whether the body pushes it.
    pub collides: bool,
}

/// A chain at rest, in the world.
#[derive(Debug, Clone)]
pub struct SpringChain {
    /// The column of the bone that it hangs from.
    pub parent: usize,
    /// From root to tip.
    pub joints: Vec<Vec3>,
    /// Each bone's own axes.
    pub axes: Vec<UnitQuaternion<f64>>,
    /// The next chain of its sheet.
    pub beside: Option<usize>,
    /// How it swings.
    pub spring: Spring,
}

/// How the body moves.
#[derive(Debug, Clone)]
pub struct Motion {
    /// For each frame and column, the map from rest to the pose, in the world.
    pub frames: Vec<Vec<Matrix4<f64>>>,
    /// Frames a second.
    pub rate: f64,
    /// Whether the last frame is the first again, wherever the body has got to.
    pub loops: bool,
    /// The unit direction of gravity.
    pub down: Vec3,
    /// The character's size.
    pub size: f64,
}

/// A line between two blends of joints, which stays out of the capsules.
struct Probe {
    ends: [[(usize, f64); 2]; 2],
    /// Each capsule, and how near its axis the line may come. No nearer than at rest is ever asked.
    clear: Vec<(usize, f64)>,
}

struct Cloth<'a> {
    chains: &'a [SpringChain],
    capsules: &'a [Capsule],
    motion: &'a Motion,
    /// Each chain's first joint among all.
    starts: Vec<usize>,
    rest: Vec<Vec3>,
    is_root: Vec<bool>,
    probes: Vec<Probe>,
    rungs: Vec<[usize; 2]>,
    places: Vec<Vec3>,
    speeds: Vec<Vec3>,
    /// Where the joints would be if the chains were rigid.
    rigid: Vec<Vec3>,
}

/// For each frame, the turn of each chain's bones in their own axes.
pub fn swing(
    chains: &[SpringChain],
    capsules: &[Capsule],
    motion: &Motion,
) -> Result<Vec<Vec<UnitQuaternion<f64>>>, SkinError> {
    check(chains, capsules, motion)?;
    let (mut cloth, frames) = (Cloth::of(chains, capsules, motion), &motion.frames);
    (0..(SETTLING.0 * motion.rate).ceil() as usize).for_each(|_| cloth.advance(&frames[0], &frames[0]));
    let loops = motion.loops && frames.len() > 1;
    let passes = 1 + if loops { (SETTLING.1 * motion.rate / (frames.len() - 1) as f64).ceil() as usize } else { 0 };
    let mut shapes = Vec::new();
    for pass in 0..passes {
        if pass > 0 {
            cloth.carry(&frames[frames.len() - 1], &frames[0]);
        }
        shapes = vec![cloth.at_rest(&frames[0])];
        for (number, pair) in frames.windows(2).enumerate() {
            reached((pass as f64 + number as f64 / frames.len() as f64) / passes as f64);
            cloth.advance(&pair[0], &pair[1]);
            shapes.push(cloth.at_rest(&pair[1]));
        }
    }
    if loops {
        let last = shapes.len() - 1;
        let misses = Vec::from_iter(shapes[0].iter().zip(&shapes[last]).map(|(first, last)| first - last));
        for (frame, shape) in shapes.iter_mut().enumerate() {
            shape.iter_mut().zip(&misses).for_each(|(joint, miss)| *joint += miss * frame as f64 / last as f64);
        }
    }
    Ok(shapes.iter().map(|shape| cloth.turns(shape)).collect())
}

fn check(chains: &[SpringChain], capsules: &[Capsule], motion: &Motion) -> Result<(), SkinError> {
    let columns = motion.frames.iter().map(Vec::len).min().unwrap_or(0);
    let is_whole = |chain: &SpringChain| {
        chain.parent < columns
            && chain.joints.len() == chain.axes.len() + 1
            && chain.beside.is_none_or(|other| other < chains.len())
    };
    if columns == 0 || !chains.iter().all(is_whole) || capsules.iter().any(|capsule| capsule.bone >= columns) {
        return Err(SkinError::Range("each chain and capsule needs its bone on every frame"));
    }
    let is_usable = |map: &Matrix4<f64>| map.sum().is_finite() && map.determinant() != 0.0;
    match motion.frames.iter().find_map(|frame| frame.iter().position(|map| !is_usable(map))) {
        Some(bone) => Err(SkinError::BadBone(bone)),
        None if (0.01..1e4).contains(&motion.rate) && motion.size > 0.0 => Ok(()),
        None => Err(SkinError::Range("the frame rate must be from 0.01 to 10,000")),
    }
}

/// Where along the first line it comes nearest the second, and the way from that one to it.
fn approach([a, b]: [Vec3; 2], [c, d]: [Vec3; 2]) -> (f64, Vec3) {
    let (ours, theirs, offset) = (b - a, d - c, a - c);
    let (slant, skew) = (ours.dot(&theirs), ours.cross(&theirs).norm_squared());
    let first = (slant * theirs.dot(&offset) - theirs.norm_squared() * ours.dot(&offset)) / skew;
    let on_theirs = |point: Vec3| c + theirs * along_segment(point, c, d);
    let along = along_segment(on_theirs(a + ours * if first.is_finite() { first.clamp(0.0, 1.0) } else { 1.0 }), a, b);
    (along, a + ours * along - on_theirs(a + ours * along))
}

impl Probe {
    fn line(&self, places: &[Vec3]) -> [Vec3; 2] {
        self.ends.map(|[a, b]| places[a.0] * a.1 + places[b.0] * b.1)
    }
}

impl<'a> Cloth<'a> {
    fn of(chains: &'a [SpringChain], capsules: &'a [Capsule], motion: &'a Motion) -> Self {
        let (mut starts, mut rest, mut rigid, mut is_root) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for chain in chains {
            starts.push(rest.len());
            rest.extend(&chain.joints);
            rigid.extend(chain.joints.iter().map(|&joint| moved(&motion.frames[0][chain.parent], joint)));
            is_root.extend((0..chain.joints.len()).map(|joint| joint == 0));
        }
        let (mut lines, mut rungs) = (Vec::new(), Vec::new());
        let blend = |joint: usize, share: f64| [(joint, share), (joint - 1, 1.0 - share)];
        for (chain, &start) in chains.iter().zip(&starts) {
            for joint in 1..chain.joints.len() {
                let mut own = vec![[blend(start + joint, 0.4), blend(start + joint, 1.0)]];
                if let Some(other) = chain.beside.filter(|&other| joint < chains[other].joints.len()) {
                    rungs.push([start + joint, starts[other] + joint]);
                    own.extend([0.5, 1.0].map(|share| [start, starts[other]].map(|first| blend(first + joint, share))));
                }
                lines.extend(own.into_iter().filter(|_| chain.spring.collides));
            }
        }
        let probe = |ends| {
            let line = Probe { ends, clear: Vec::new() }.line(&rest);
            let clear = |capsule: &Capsule| {
                (capsule.radius + MARGIN * motion.size)
                    .min(approach(line, [capsule.axis.head, capsule.axis.tail]).1.norm())
            };
            Probe { ends, clear: capsules.iter().map(clear).enumerate().collect() }
        };
        let (probes, speeds) = (lines.into_iter().map(probe).collect(), vec![Vec3::zeros(); rest.len()]);
        Self { chains, capsules, motion, starts, rest, is_root, probes, rungs, places: rigid.clone(), speeds, rigid }
    }

    fn joints(&self, chain: usize) -> std::ops::Range<usize> {
        self.starts[chain]..self.starts[chain] + self.chains[chain].joints.len()
    }

    /// Takes the chains from the end of a loop to its start, as they are.
    fn carry(&mut self, from: &[Matrix4<f64>], to: &[Matrix4<f64>]) {
        for (number, chain) in self.chains.iter().enumerate() {
            let map = to[chain.parent] * from[chain.parent].try_inverse().unwrap_or_default();
            for joint in self.joints(number) {
                (self.places[joint], self.rigid[joint]) =
                    (moved(&map, self.places[joint]), moved(&map, self.rigid[joint]));
                self.speeds[joint] = map.transform_vector(&self.speeds[joint]);
            }
        }
    }

    fn advance(&mut self, from: &[Matrix4<f64>], to: &[Matrix4<f64>]) {
        let steps = (RATE / self.motion.rate).ceil().min(RATE);
        for step in 1..=steps as usize {
            let share = step as f64 / steps;
            let maps = Vec::from_iter(from.iter().zip(to).map(|(from, to)| from * (1.0 - share) + to * share));
            self.step(&maps, (1.0 / self.motion.rate / steps).min(1.0 / RATE));
        }
    }

    fn step(&mut self, maps: &[Matrix4<f64>], seconds: f64) {
        let before = self.places.clone();
        self.fly(maps, seconds);
        let scale = |bone: usize| maps[bone].determinant().abs().cbrt();
        let axes = Vec::from_iter(self.capsules.iter().map(|capsule| {
            ([capsule.axis.head, capsule.axis.tail].map(|end| moved(&maps[capsule.bone], end)), scale(capsule.bone))
        }));
        let mut near = Vec::new();
        for (number, probe) in self.probes.iter().enumerate() {
            let [a, b] = probe.line(&self.places);
            let is_near = |&&(capsule, clear): &&(usize, f64)| {
                let ([c, d], scale) = axes[capsule];
                (a + b - c - d).norm() < (a - b).norm() + (c - d).norm() + 3.0 * clear * scale
            };
            near.extend(
                probe.clear.iter().filter(is_near).map(|&(capsule, clear)| (number, capsule, clear * axes[capsule].1)),
            );
        }
        for _ in 0..ROUNDS {
            near.iter().for_each(|&(probe, capsule, clear)| self.push(probe, axes[capsule].0, clear));
            self.keep_lengths();
        }
        self.speeds = self.places.iter().zip(before).map(|(now, before)| (now - before) / seconds).collect();
    }

    /// Moves each joint by its speed, after the spring, gravity and drag.
    fn fly(&mut self, maps: &[Matrix4<f64>], seconds: f64) {
        let (size, before) = (self.motion.size, self.places.clone());
        for (number, chain) in self.chains.iter().enumerate() {
            let Spring { stiffness, damping, gravity, .. } = chain.spring;
            for joint in self.joints(number) {
                let rigid = moved(&maps[chain.parent], self.rest[joint]);
                let carried = (rigid - std::mem::replace(&mut self.rigid[joint], rigid)) / seconds;
                if self.is_root[joint] {
                    self.places[joint] = rigid;
                    continue;
                }
                let bone = rigid - self.rigid[joint - 1];
                let pull = STIFFEST.0.powi(2) * stiffness.powi(3) * STIFFEST.1 * size / bone.norm().max(1e-9 * size);
                let miss = before[joint - 1] + bone - before[joint];
                let force = miss * pull.min(0.5 / (seconds * seconds)) + self.motion.down * gravity * GRAVITY * size;
                // Drag acts against the body and not the air, so a steady walk does not blow a skirt back.
                let own = (self.speeds[joint] + force * seconds - carried) * (-MOST_DRAG * damping * seconds).exp();
                self.places[joint] += (own + carried) * seconds;
            }
        }
    }

    fn push(&mut self, probe: usize, axis: [Vec3; 2], clear: f64) {
        let (along, away) = approach(self.probes[probe].line(&self.places), axis);
        let depth = clear - away.norm();
        if depth > 0.0 {
            let [first, second] = self.probes[probe].ends;
            let shares = [
                first.map(|(joint, share)| (joint, share * (1.0 - along))),
                second.map(|(joint, share)| (joint, share * along)),
            ];
            let free = || shares.iter().flatten().filter(|(joint, _)| !self.is_root[*joint]);
            let summed = |joint: usize| free().filter(|each| each.0 == joint).map(|each| each.1).sum::<f64>();
            let mass = free().map(|&(joint, share)| share * summed(joint)).sum::<f64>().max(0.2);
            for &(joint, share) in free() {
                self.places[joint] += direction(away) * depth * share / mass;
            }
        }
    }

    fn keep_lengths(&mut self) {
        for &[a, b] in &self.rungs {
            let span = self.places[b] - self.places[a];
            let excess =
                direction(span) * (span.norm() - STRETCH * (self.rigid[b] - self.rigid[a]).norm()).max(0.0) / 2.0;
            (self.places[a], self.places[b]) = (self.places[a] + excess, self.places[b] - excess);
        }
        for joint in (0..self.places.len()).filter(|&joint| !self.is_root[joint]) {
            let span = self.places[joint] - self.places[joint - 1];
            let excess = span - direction(span) * (self.rigid[joint] - self.rigid[joint - 1]).norm();
            let yielded = if self.is_root[joint - 1] { Vec3::zeros() } else { excess / 2.0 };
            self.places[joint - 1] += yielded;
            self.places[joint] -= excess - yielded;
        }
    }

    /// The joints, taken back with their parents to rest.
    fn at_rest(&self, maps: &[Matrix4<f64>]) -> Vec<Vec3> {
        let of = |(number, chain): (usize, &SpringChain)| {
            let back = maps[chain.parent].try_inverse().unwrap_or_default();
            self.joints(number).map(move |joint| moved(&back, self.places[joint]))
        };
        self.chains.iter().enumerate().flat_map(of).collect()
    }

    fn turns(&self, shape: &[Vec3]) -> Vec<UnitQuaternion<f64>> {
        let mut turns = Vec::new();
        for (chain, &start) in self.chains.iter().zip(&self.starts) {
            let mut above = UnitQuaternion::identity();
            for (joint, axes) in (start..).zip(&chain.axes) {
                let wanted = above.inverse() * (shape[joint + 1] - shape[joint]);
                let own = UnitQuaternion::from(turn_between(self.rest[joint + 1] - self.rest[joint], wanted));
                turns.push(axes.inverse() * own * axes);
                above *= own;
            }
        }
        turns
    }
}
