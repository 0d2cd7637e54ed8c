//! Fitting a rig inside a body.
//!
//! `matching` proposes where each limb ends; `trial` lays each proposal in the body by the evidence in `placement`,
//! and gives the winner its `hands` and `face`; `carry` brings the other bones along. `terms` has the weight of every cost.

mod body;
mod carry;
mod confidence;
mod crowd;
mod face;
mod hands;
mod learned;
mod matching;
mod options;
mod placement;
mod plinth;
mod report;
mod result;
mod task;
mod terms;
#[cfg(test)]
mod tests;
mod trial;
mod twigs;

pub use body::Body;
pub use crowd::{characters_among, groups_apart, side_by_side};
pub use learned::{LANDMARKS, Landmarks, Networks};
pub use matching::{MeasuredEnd, measured_ends};
pub use options::{BoneEnd, FitError, FitOptions, Pin, Roll, Weights};
pub(crate) use placement::programme;
use rayon::prelude::*;
pub use report::LimbReport;
pub use result::{Candidate, Fit, FittedBone};
pub use terms::{Stage, Table, Term};

use self::placement::registration::Registration;
use self::task::Task;
use self::trial::Placement;
use crate::progress::reached;
use crate::rig::Rig;

/// How many matchings are placed in full. More finds the odd miss, and costs time in proportion.
const TRIALS: usize = 6;

/// Fits `rig` inside `body`, and says how sure it is of each limb.
pub fn fit(rig: &Rig, body: &Body, options: &FitOptions) -> Result<Fit, FitError> {
    options.check(rig)?;
    // A rig without legs may be a lamp's, whose base is part of it.
    let has_legs = rig.anatomy().graph.major.iter().any(|limb| limb.grounded);
    let figure = body.figure.as_deref().filter(|_| has_legs);
    let task = Task::new(rig.anatomy(), figure.unwrap_or(body), options);
    let registration = Registration::of(&task);
    let matchings = matching::propose(&task, TRIALS);
    reached(0.2);
    let mut trials: Vec<Placement> =
        matchings.into_par_iter().map(|matching| Placement::trial(&task, registration.as_ref(), matching)).collect();
    reached(0.7);
    trial::rank(&task, &mut trials);
    let kinds = trial::of_each_kind(&task, &trials);
    let chosen = *kinds.get(options.candidate % kinds.len().max(1)).ok_or(FitError::NoPlacement)?;
    trials[..=chosen].rotate_right(1);
    let Some((best, others)) = trials.split_first_mut() else { return Err(FitError::NoPlacement) };
    best.finish(&task);
    let mut fit = Fit::new(rig, &task, best, others, kinds.len());
    fit.warnings.extend(figure.map(|_| "The mesh stands on a floor or a pedestal, which the fit left out.".into()));
    Ok(fit)
}
