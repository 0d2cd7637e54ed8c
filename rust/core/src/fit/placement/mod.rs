//! The evidence by which a matched rig is laid in the body, and the solver that weighs it.

pub mod centre_line;
pub mod flesh;
pub mod guides;
pub mod landmarks;
pub mod posture;
pub mod priors;
pub mod programme;
pub mod registration;
pub mod solver;
pub mod spine;
mod tips;
