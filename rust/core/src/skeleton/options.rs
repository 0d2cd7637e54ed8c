//! What the user may ask of a skeleton.

use crate::Vec3;
use crate::geometry::math::are_usable;
use crate::reeb::{Function, Thresholds};
use crate::shape::ShapeError;

/// The most extremities or splits that may be picked.
const MOST_PICKS: usize = 256;
/// The most bones that one arc may have.
pub(super) const MOST_BONES: usize = 64;

/// The settings of the graph. Points are in the world.
#[derive(Debug, Clone, Default)]
pub struct GraphOptions {
    /// Whose contours it follows.
    pub function: Function,
    /// Where it starts, on the head if there is one. Else it starts in the middle of the body.
    pub source: Option<Vec3>,
    /// The only ends that it is to have. Else they are found.
    pub extremities: Vec<Vec3>,
    /// The way that the body stands, when the user has said.
    pub up: Option<Vec3>,
    /// The way that it faces, likewise.
    pub front: Option<Vec3>,
}

/// The kinds of body that get joints of their own.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BodyPlan {
    /// Upright on two legs, with two arms.
    Biped,
    /// Level on four legs.
    Quadruped,
    /// Anything else.
    General,
}

/// Where an arc is cut into bones (Aujay 2006, 4.3).
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub enum Joints {
    /// As many bones as its slenderness calls for, with joints drawn to bends and narrowings, all inside the body.
    #[default]
    Auto,
    /// So that no bone strays further from it than this share of the size.
    Tolerance(f64),
    /// Into this many, equally long.
    Count(usize),
    /// At each clear bend and narrowing.
    Bends,
    /// Only where a bone would leave the body.
    Inside,
}

/// The settings of a skeleton.
#[derive(Debug, Clone)]
pub struct SkeletonOptions {
    /// From 0, the main limbs alone, to 1, every twig.
    pub detail: f64,
    /// The kind of body, unless it is to be found.
    pub plan: Option<BodyPlan>,
    /// How arcs are cut that are no part of that kind's anatomy.
    pub joints: Joints,
    /// Points of the world at each of which the nearest bone is cut in two.
    pub splits: Vec<Vec3>,
    /// Whether a symmetric body gets an exactly mirrored skeleton.
    pub symmetry: bool,
    /// Of the graph's filters, in place of those that detail gives.
    pub thresholds: Thresholds,
    /// Whether a quadruped's shoulder has a second bone.
    pub scapula: bool,
    /// Whether each loop of the body gets the bones that close it.
    pub loops: bool,
    /// What the user changed, in order.
    pub edits: Vec<Edit>,
}

/// A change to the node nearest a point, with a second point. Both are in the world.
#[derive(Debug, Clone, Copy)]
pub struct Edit {
    /// What is done.
    pub kind: EditKind,
    /// Where the node is.
    pub at: Vec3,
    /// Where it goes, or leads.
    pub to: Vec3,
}

/// What can be done to a node.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum EditKind {
    /// It goes to the second point.
    Move,
    /// Its two bones become one. At either end of a limb, the limb goes.
    Delete,
    /// It becomes one with the node at the second point.
    Merge,
    /// A bone grows from it to the second point. With both points on one bone, that is cut there.
    Add,
}

impl Default for SkeletonOptions {
    fn default() -> Self {
        Self {
            detail: 0.5,
            plan: None,
            joints: Joints::Auto,
            splits: Vec::new(),
            symmetry: true,
            thresholds: Thresholds::default(),
            scapula: false,
            loops: false,
            edits: Vec::new(),
        }
    }
}

/// Why no skeleton can be made.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum SkeletonError {
    /// The mesh cannot be used.
    #[error(transparent)]
    Shape(#[from] ShapeError),
    /// Out of range, or NaN.
    #[error("detail must be from 0 to 1")]
    BadDetail,
    /// Likewise.
    #[error("tolerance must be from 0.0001 to 1")]
    BadTolerance,
    /// Likewise.
    #[error("count must be from 1 to {MOST_BONES}")]
    BadCount,
    /// Likewise.
    #[error("alpha and beta must be from 0 to 1")]
    BadThreshold,
    /// The mesh or the settings have changed since it was made.
    #[error("edit {0} finds no node that it can change: undo it, or clear the edits")]
    LostEdit(usize),
    /// Too many, or not finite.
    #[error("the {0} must be at most {MOST_PICKS} points with finite coordinates")]
    BadPicks(&'static str),
    /// The chosen kind of body cannot be laid in the mesh at all.
    #[error("the mesh has none of that body plan's limbs; choose the general one")]
    NoSuchBody,
    /// Fewer than two points, or no length.
    #[error("a curve needs two or more finite points that are not all in one place")]
    BadCurve,
}

pub(super) fn check_picks(name: &'static str, points: &[Vec3]) -> Result<(), SkeletonError> {
    let usable = points.len() <= MOST_PICKS && are_usable(points.iter().flatten());
    if usable { Ok(()) } else { Err(SkeletonError::BadPicks(name)) }
}

impl SkeletonOptions {
    pub(super) fn check(&self) -> Result<(), SkeletonError> {
        match self.joints {
            Joints::Tolerance(share) if !(1e-4..=1.0).contains(&share) => Err(SkeletonError::BadTolerance),
            Joints::Count(count) if !(1..=MOST_BONES).contains(&count) => Err(SkeletonError::BadCount),
            _ => check_picks("splits", &self.splits)
                .and(check_picks("edits", &Vec::from_iter(self.edits.iter().map(|edit| edit.at))))
                .and(check_picks("edits", &Vec::from_iter(self.edits.iter().map(|edit| edit.to)))),
        }
    }
}
