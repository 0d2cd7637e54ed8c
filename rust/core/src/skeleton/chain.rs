//! A run of bones along one line: what a skeleton is made of before it is named.

use super::line::Line;
use crate::Vec3;
use crate::geometry::math::{least, mirrored};
use crate::shape::Solid;

/// What a chain is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// From the pelvis toward the head.
    Spine,
    /// The neck and the head.
    Neck,
    /// From the pelvis the other way.
    Tail,
    /// A collar bone, a shoulder blade or the side of the pelvis.
    Girdle,
    /// A biped's arm.
    Arm,
    /// A biped's leg.
    Leg,
    /// A quadruped's front leg.
    FrontLeg,
    /// A quadruped's hind leg.
    HindLeg,
    /// A finger.
    Finger,
    /// Any other limb with joints: a spider's leg, a claw, a wing.
    Jointed,
    /// Anything else: a tentacle, an ear, a fin.
    Free,
}

impl Role {
    /// Whether it is the arm or leg of a biped or a quadruped, whose bones are each of their own kind.
    pub(super) fn has_named_bones(self) -> bool {
        matches!(self, Self::Arm | Self::Leg | Self::FrontLeg | Self::HindLeg)
    }
}

#[derive(Debug, Clone)]
pub(super) struct Chain {
    pub role: Role,
    pub line: Line,
    /// The length along the line at which each bone starts. Empty until it is cut.
    pub joints: Vec<f64>,
    /// What each bone is called, without number or side. The last serves for any further bones.
    pub stems: Vec<&'static str>,
    /// The chain that it hangs from, which comes before it.
    pub parent: Option<usize>,
    /// Whether it is one of the limbs to either side, and not on the mirror plane.
    pub sided: bool,
    /// The way that it folds when it is straight.
    pub fold: Vec3,
    /// If it closes a loop, a point of the bone that its end goes with.
    pub tie: Option<Vec3>,
}

impl Chain {
    /// A chain that is yet to be cut into bones and told what it is.
    pub fn along(line: Line, parent: Option<usize>, sided: bool) -> Self {
        Self {
            role: Role::Free,
            line,
            joints: Vec::new(),
            stems: vec!["limb"],
            parent,
            sided,
            fold: -Vec3::z(),
            tie: None,
        }
    }

    /// A chain with a bone between each two points of its line.
    pub fn jointed(role: Role, line: Line, stems: &[&'static str], parent: Option<usize>, fold: Vec3) -> Self {
        let joints = line.lengths()[..line.points().len() - 1].to_vec();
        let sided = !matches!(role, Role::Spine | Role::Neck | Role::Tail);
        Self { role, line, joints, stems: stems.to_vec(), parent, sided, fold, tie: None }
    }

    /// The ends of its bones, with the thickness at each.
    pub fn corners(&self) -> Line {
        Line::new(self.joints.iter().chain([&self.line.length()]).map(|&at| self.line.station(at)))
    }

    /// With its points moved, and its joints with them.
    pub fn moved(self, map: impl Fn(Vec3) -> Vec3) -> Self {
        let line = self.line.mapped(&map);
        let joints = self.joints.iter().map(|&joint| line.nearest(map(self.line.at(joint))).0).collect();
        Self { line, joints, ..self }
    }

    /// How far to the side of the mirror plane it lies.
    pub fn aside(&self) -> f64 {
        self.line.start().x + self.line.at(self.line.length() / 3.0).x
    }

    /// Cuts the bone at this length along the line, unless that would leave a sliver.
    pub fn split(&mut self, at: f64) {
        let bone = self.joints.partition_point(|&joint| joint <= at).max(1) - 1;
        let (start, end) = (self.joints[bone], self.joints.get(bone + 1).copied().unwrap_or(self.line.length()));
        if end - start > 1e-3 {
            self.joints.insert(bone + 1, at.clamp(start + 0.15 * (end - start), end - 0.15 * (end - start)));
            if let Some(&stem) = self.stems.get(bone) {
                self.stems.insert(bone, stem);
            }
        }
    }
}

/// The chain nearest the point, and the length along it.
pub(super) fn nearest_chain(chains: &[Chain], point: Vec3) -> Option<(usize, f64)> {
    let chain = least(0..chains.len(), |&chain| chains[chain].line.nearest(point).1)?;
    Some((chain, chains[chain].line.nearest(point).0))
}

/// The chains that are wanted, less any that hang from one that is not.
pub(super) fn retained(chains: Vec<Chain>, wanted: impl Fn(&Chain) -> bool) -> Vec<Chain> {
    let (mut kept, mut numbers) = (Vec::new(), Vec::new());
    for chain in chains {
        let parent: Option<usize> = chain.parent.and_then(|parent| numbers[parent]);
        let stays = wanted(&chain) && parent.is_some() == chain.parent.is_some();
        numbers.push(stays.then_some(kept.len()));
        kept.extend(stays.then_some(Chain { parent, ..chain }));
    }
    kept
}

/// The chains on the mirror plane, laid exactly on it, and those at greater x.
pub(super) fn one_side(chains: Vec<Chain>) -> Vec<Chain> {
    let flat = |chain: Chain| if chain.sided { chain } else { chain.moved(|point| Vec3::new(0.0, point.y, point.z)) };
    retained(chains, |chain| !chain.sided || chain.aside() > 0.0).into_iter().map(flat).collect()
}

/// Adds the reflection of every chain that is to one side.
pub(super) fn add_reflections(chains: &mut Vec<Chain>) {
    let mut images: Vec<usize> = (0..chains.len()).collect();
    for index in 0..images.len() {
        let chain = chains[index].clone();
        if chain.sided {
            images[index] = chains.len();
            let (line, parent) = (chain.line.mapped(mirrored), chain.parent.map(|parent| images[parent]));
            chains.push(Chain { line, parent, fold: mirrored(chain.fold), ..chain });
        }
    }
}

/// Which way a body stands and looks, in the solid's frame.
#[derive(Debug, Clone, Copy)]
pub(super) struct Facing {
    pub up: Vec3,
    pub forward: Vec3,
}

impl Facing {
    pub fn left(&self) -> Vec3 {
        self.up.cross(&self.forward)
    }

    /// The height of the body's lowest point.
    pub fn ground(&self, solid: &Solid) -> f64 {
        solid.lowest(self.up)
    }
}
