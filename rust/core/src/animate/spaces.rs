//! The spaces in which a trajectory is shown and drawn.

use nalgebra::Matrix4;

use super::AnimateError;
use crate::Vec3;
use crate::geometry::turns::moved;

/// How each frame's place is brought to the frame on screen.
#[derive(Debug, Clone)]
pub enum Space {
    /// As it is.
    Global,
    /// As if a control or a camera stood still where it is now.
    Relative {
        /// Its world matrix on each frame.
        matrices: Vec<Matrix4<f64>>,
        /// Its world matrix on the frame on screen.
        now: Matrix4<f64>,
    },
    /// With time laid out across the screen, so that motion on the spot can be seen.
    Dynamic {
        /// How far each frame is from the one before.
        step: Vec3,
        /// The frame that stays where it is.
        now: f64,
    },
}

impl Space {
    /// For each frame, the matrix from the world to where it is shown.
    pub fn matrices(&self, frames: &[f64]) -> Result<Vec<Matrix4<f64>>, AnimateError> {
        match self {
            Self::Global => Ok(vec![Matrix4::identity(); frames.len()]),
            Self::Dynamic { step, now } => {
                Ok(frames.iter().map(|frame| Matrix4::new_translation(&(step * (frame - now)))).collect())
            }
            Self::Relative { matrices, .. } if matrices.len() != frames.len() => Err(AnimateError::Mismatch),
            Self::Relative { matrices, now } => {
                matrices.iter().map(|then| Ok(now * then.try_inverse().ok_or(AnimateError::Collapsed)?)).collect()
            }
        }
    }

    /// Where the place of each frame is shown.
    pub fn show(&self, frames: &[f64], places: &[Vec3]) -> Result<Vec<Vec3>, AnimateError> {
        if places.len() != frames.len() {
            return Err(AnimateError::Mismatch);
        }

        Ok(self.matrices(frames)?.iter().zip(places).map(|(matrix, &place)| moved(matrix, place)).collect())
    }
}
