//! Skinning: which bones each vertex follows, how it moves with them, and how it keeps its volume.

mod bind;
mod correctives;
mod counterparts;
mod deform;
mod error;
mod flesh;
mod keyframes;
mod matrices;
mod under;
mod unskinning;
mod volume;
mod weights;

pub use bind::{BindOptions, BodyRig, FaceRig, Method, OldSkin, Terms, bind, bind_within, holders_of};
pub(crate) use bind::{Growth, Hips, Kind, Proxy, Surveyed, regions};
pub use correctives::{Correcting, Corrective, TERMS};
pub use counterparts::{like_axis, like_bone};
pub use deform::{Blend, Deformer, Point};
pub use error::SkinError;
pub use flesh::flesh;
pub use keyframes::{Keyframes, Playback};
pub use matrices::{carrying_matrices, posed_matrices};
pub use under::SkinUnder;
pub use unskinning::unskin;
pub use volume::{Correction, Map, Pouch, Shaping, VolumeKeeper, pouches, volume, volume_gradient};
pub use weights::{Influence, Weights};

use crate::Vec3;

/// A bone at rest, as the line that its flesh surrounds.
#[derive(Debug, Clone, Copy)]
pub struct Segment {
    /// Where it starts.
    pub head: Vec3,
    /// Where it ends.
    pub tail: Vec3,
}

impl Segment {
    pub(crate) fn distance(&self, to: Vec3) -> f64 {
        crate::geometry::math::to_segment(to, self.head, self.tail)
    }
}
