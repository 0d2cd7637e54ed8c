//! What the user may ask of a fit.

use std::sync::Arc;

use super::learned::Networks;
use super::terms::{Table, Term};
use crate::Vec3;
use crate::rig::Rig;

/// The most that a term may weigh. Far more would drown the solver's damping in rounding.
const MOST_WEIGHT: f64 = 1e6;

/// One end of a bone.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BoneEnd {
    /// Where it turns.
    Head,
    /// The other.
    Tail,
}

/// Holds one end of a bone at a place in the world.
#[derive(Debug, Clone, Copy)]
pub struct Pin {
    /// The bone's index.
    pub bone: usize,
    /// Which end.
    pub end: BoneEnd,
    /// Where.
    pub place: Vec3,
}

/// How much each term of the placement counts, as multiples of the default.
#[derive(Debug, Clone, Copy)]
pub struct Weights {
    /// Keeping the rig's angles.
    pub angle: f64,
    /// Keeping its proportions.
    pub length: f64,
    /// Staying on the body's centre lines.
    pub distance: f64,
}

impl Default for Weights {
    fn default() -> Self {
        Self { angle: 1.0, length: 1.0, distance: 1.0 }
    }
}

/// How bones are turned about their own length (Poirier 2009, 3.1.3.3).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Roll {
    /// By the rotation that took each bone to its new place.
    #[default]
    Rotation,
    /// By the plane of the bend at its joint, where there is one.
    Bend,
}

/// The settings of a fit.
#[derive(Debug, Clone)]
pub struct FitOptions {
    /// Joints that the user has placed.
    pub pins: Vec<Pin>,
    /// The only bones to move.
    pub only: Option<Vec<usize>>,
    /// A point of the world on the limb that those bones are to go to.
    pub limb: Option<Vec3>,
    /// The weights of the placement.
    pub weights: Weights,
    /// The weight of each term.
    pub terms: Table,
    /// What says which end is which, and where joints lie. Without them the terms that ask are zero.
    pub networks: Option<Arc<Networks>>,
    /// How bones are rolled.
    pub roll: Roll,
    /// Whether a symmetric body gets an exactly mirrored rig.
    pub symmetry: bool,
    /// The way that the body faces in the world, when the user has said.
    pub front: Option<Vec3>,
    /// Which of the plainly different placements is wanted, the best being 0. It wraps round.
    pub candidate: usize,
}

impl Default for FitOptions {
    fn default() -> Self {
        Self {
            pins: Vec::new(),
            only: None,
            limb: None,
            weights: Weights::default(),
            terms: Table::weights(),
            networks: Networks::fitted(),
            roll: Roll::default(),
            symmetry: true,
            front: None,
            candidate: 0,
        }
    }
}

/// Why a fit cannot be made.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum FitError {
    /// An index is out of range.
    #[error("bone {0} is pinned or chosen, but the rig has no such bone")]
    NoSuchBone(usize),
    /// A partial fit of nothing.
    #[error("no bones are chosen for the partial fit; choose some, or fit the whole rig")]
    NothingChosen,
    /// A weight is negative, huge or NaN.
    #[error("the angle, length and distance weights must be from 0 to 1000")]
    BadWeight,
    /// A name is not in the table.
    #[error("the fit has no term named '{0}'")]
    NoSuchTerm(String),
    /// A term's weight is negative, huge or NaN.
    #[error("the weight of '{0}' must be from 0 to {MOST_WEIGHT}")]
    BadTermWeight(String),
    /// The search found nothing.
    #[error("the rig could not be placed in this mesh; pick the head on both and try again")]
    NoPlacement,
}

impl FitOptions {
    /// Sets the weight of the term with this name.
    pub fn weigh(&mut self, name: &str, weight: f64) -> Result<(), FitError> {
        let term = Term::all().find(|term| term.name() == name).ok_or_else(|| FitError::NoSuchTerm(name.into()))?;
        self.terms[term] = weight;
        Ok(())
    }

    pub(super) fn check(&self, rig: &Rig) -> Result<(), FitError> {
        let mut named = self.pins.iter().map(|pin| pin.bone).chain(self.only.iter().flatten().copied());
        let Weights { angle, length, distance } = self.weights;
        match named.find(|&bone| bone >= rig.bones().len()) {
            Some(bone) => Err(FitError::NoSuchBone(bone)),
            None if self.only.as_ref().is_some_and(Vec::is_empty) => Err(FitError::NothingChosen),
            None if ![angle, length, distance].iter().all(|weight| (0.0..=1e3).contains(weight)) => {
                Err(FitError::BadWeight)
            }
            None => Term::all()
                .find(|&term| !(0.0..=MOST_WEIGHT).contains(&self.terms[term]))
                .map_or(Ok(()), |term| Err(FitError::BadTermWeight(term.name()))),
        }
    }
}
