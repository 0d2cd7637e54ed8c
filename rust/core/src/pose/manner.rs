//! How a figure answers what moves it, and the parts of it that only this needs.

use std::sync::Arc;

use super::floor::Floor;
use super::physique::Physique;
use crate::Vec3;
use crate::geometry::turns::Turn;

/// How a figure answers whatever moves it. The floor and natural limbs need a physique.
#[derive(Debug, Clone, Default)]
pub struct Manner {
    /// Its soles and its sides.
    pub physique: Option<Arc<Physique>>,
    /// What it stands on.
    pub floor: Option<Arc<Floor>>,
    /// IK hands, poles and lifted feet go with the body, and collar bones with arms.
    pub natural: bool,
    /// A spine is posed by its broad controls, where it has any.
    pub main_controls: bool,
    /// It is one frame of many: nothing snaps, and feet keep their own paths without holding the body back.
    pub in_motion: bool,
}

/// A foot or a hand.
#[derive(Debug, Clone)]
pub(super) struct Foot {
    pub joint: usize,
    pub toe: Option<usize>,
    /// The joints that bring it somewhere, the top one first.
    pub limb: Vec<usize>,
    pub is_leg: bool,
    /// It can keep its turn while the limb moves. Otherwise only its ball is placed.
    pub turns: bool,
    /// The body is to stay within its reach.
    pub planted: bool,
    /// What it rolls about.
    pub ball: Vec3,
    /// How far it and its toe are turned from rest.
    pub posed: [Turn; 2],
    /// Each point as the foot and as the toe carry it, with the toe's share.
    pub pads: Vec<([Vec3; 2], f64)>,
    /// The most that the limb spans, as a share of its length.
    pub straightest: f64,
}

/// The broad controls of a spine.
#[derive(Debug, Clone, Default)]
pub(super) struct Mains {
    pub controls: Vec<usize>,
    pub joints: Vec<usize>,
    /// For each control, the share of its turn that each of those joints takes.
    pub shares: Vec<Vec<f64>>,
}
