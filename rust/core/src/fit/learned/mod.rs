//! Small networks, fitted to characters whose joints are known, and the features that they read.
//!
//! One says what each end of a body is. One for each landmark says where that joint lies. `tools/training`
//! fits them all and writes `networks.bin`, so a change to any feature needs a new run of it.

mod density;
mod end_features;
mod landmarks;
mod network;
mod rooted;

use std::f64::consts::PI;
use std::sync::{Arc, LazyLock};

use nalgebra::Rotation3;

pub(super) use self::density::Densities;
pub(super) use self::end_features::EndFeatures;
pub(super) use self::landmarks::Landmark;
pub use self::landmarks::{LANDMARKS, Landmarks};
use self::network::Network;
pub(super) use self::rooted::Rooted;
use crate::Vec3;

/// What an end of a body may be, in the order of the network's outputs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Crown,
    Hand,
    Foot,
    Muzzle,
    Tail,
    FrontFoot,
    HindFoot,
}

/// The probability of each role.
pub type Roles = [f64; 7];

/// All of the networks.
#[derive(Debug)]
pub struct Networks {
    ends: Network,
    /// A biped's in the order of `Landmark`, then a beast's shoulder and hip.
    pub(super) landmarks: Vec<Network>,
}

static FITTED: LazyLock<Option<Arc<Networks>>> = LazyLock::new(|| Networks::read(include_bytes!("networks.bin")));

impl Networks {
    /// Those that ship.
    pub fn fitted() -> Option<Arc<Self>> {
        FITTED.clone()
    }

    /// None unless the bytes hold networks for today's features.
    pub fn read(mut bytes: &[u8]) -> Option<Arc<Self>> {
        let ends = Network::read(&mut bytes, end_features::COUNT, Roles::default().len())?;
        let landmark = |_| Network::read(&mut bytes, landmarks::COUNT, landmarks::OUTPUTS);
        let landmarks = (0..landmarks::KINDS + 2).map(landmark).collect::<Option<_>>()?;
        bytes.is_empty().then(|| Arc::new(Self { ends, landmarks }))
    }

    /// What each end is, given its features.
    pub(super) fn roles(&self, features: &[Vec<f32>]) -> Vec<Roles> {
        let logits = self.ends.answer(features);
        logits.column_iter().map(|end| std::array::from_fn(|role| logistic(f64::from(end[role])))).collect()
    }
}

/// The probability that has these log odds.
pub(super) fn logistic(logit: f64) -> f64 {
    1.0 / (1.0 + (-logit).exp())
}

/// The turn from a character that faces -Y, as the networks know them, to a rig that faces along Y if `front` is 1.
pub(super) fn facing_custom(front: f64) -> Rotation3<f64> {
    Rotation3::from_axis_angle(&Vec3::z_axis(), if front > 0.0 { PI } else { 0.0 })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_networks_that_ship_suit_the_features_and_a_cut_file_is_refused() {
        let bytes = include_bytes!("networks.bin");
        assert!(Networks::fitted().is_some() && bytes.len() < 2_000_000);
        assert!(Networks::read(&bytes[..bytes.len() - 1]).is_none() && Networks::read(&[]).is_none());
    }
}
