//! Fitting a rig inside a body.

mod body;
mod carry;
mod confidence;
mod digits;
mod ends;
mod face;
mod guides;
pub(crate) mod hinges;
mod hosts;
mod landmarks;
mod matching;
mod options;
mod placement;
mod posture;
mod priors;
pub(crate) mod programme;
mod registration;
mod result;
mod silhouette;
mod solver;
mod task;
mod tips;

pub use body::Body;
pub use confidence::LimbReport;
pub use options::{BoneEnd, FitError, FitOptions, Pin, Roll, Weights};
use rayon::prelude::*;
pub use result::{Fit, FittedBone};

use self::placement::Placement;
use self::task::Task;
use crate::progress::reached;
use crate::rig::Rig;

/// How many matchings are placed in full. More finds the odd miss, and costs time in proportion.
const TRIALS: usize = 6;

/// Fits `rig` inside `body`, and says how sure it is of each limb.
pub fn fit(rig: &Rig, body: &Body, options: &FitOptions) -> Result<Fit, FitError> {
    options.check(rig)?;
    let task = Task::new(rig.anatomy(), body, options);
    let matchings = matching::propose(&task, TRIALS);
    reached(0.2);
    let mut trials: Vec<Placement> =
        matchings.into_par_iter().map(|matching| Placement::trial(&task, matching)).collect();
    reached(0.7);
    trials.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    let Some((best, others)) = trials.split_first_mut() else { return Err(FitError::NoPlacement) };
    best.finish(&task);
    Ok(Fit::new(rig, &task, best, confidence::assess(&task, best, others)))
}
