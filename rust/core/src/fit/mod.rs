//! Fitting a rig inside a body.

mod body;
mod carry;
mod confidence;
mod digits;
mod ends;
mod guides;
mod hinges;
mod hosts;
mod landmarks;
mod matching;
mod options;
mod placement;
mod posture;
mod priors;
mod programme;
mod registration;
mod result;
mod solver;
mod task;

pub use body::Body;
pub use confidence::LimbReport;
pub use options::{BoneEnd, FitError, FitOptions, Pin, Roll, Weights};
use rayon::prelude::*;
pub use result::{Fit, FittedBone};

use self::placement::Placement;
use self::task::Task;
use crate::rig::{Anatomy, Rig};

/// How many matchings are placed in full. More finds the odd miss, at about 40 ms each.
const TRIALS: usize = 6;

/// Fits `rig` inside `body`, and says how sure it is of each limb.
pub fn fit(rig: &Rig, body: &Body, options: &FitOptions) -> Result<Fit, FitError> {
    options.check(rig)?;
    let anatomy = Anatomy::of(rig);
    let task = Task::new(&anatomy, body, options);
    let matchings = matching::propose(&task, TRIALS);
    let mut trials: Vec<Placement> =
        matchings.into_par_iter().map(|matching| Placement::trial(&task, matching)).collect();
    trials.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    let Some((best, others)) = trials.split_first_mut() else { return Err(FitError::NoPlacement) };
    best.finish(&task);
    if std::env::var("LAB").is_ok() {
        lab(&task, best, others);
    }
    Ok(Fit::new(rig, &task, best, confidence::assess(&task, best, others)))
}

fn lab(task: &Task, best: &Placement, others: &[Placement]) {
    let a = task.anatomy;
    let name = |p: usize| a.bones[a.parts[p].bone].name.clone();
    eprintln!(
        "parts {} share {:.3} ground {:.2} low {:.2} minor {}",
        a.parts.len(),
        task.body.mirrored_share,
        a.ground,
        a.bounds.0.z,
        a.limbs.minor.len()
    );
    for l in &a.limbs.major {
        eprintln!(
            "  {:?} start {} len {:.2} c{} g{} tw{:?}",
            a.limbs.parts_along(&l.nodes).map(name).collect::<Vec<_>>().join(" "),
            l.start,
            l.length,
            l.central,
            l.grounded,
            l.twin
        );
    }
    for t in [best].into_iter().chain(others) {
        eprintln!(
            "  cost {:.1} match {:.1} fwd {:.0?} {}",
            t.cost,
            t.matching.cost,
            (t.matching.turn * -crate::Vec3::y()).as_slice(),
            t.matching
                .ends
                .iter()
                .map(|e| e.map_or("-".into(), |e| format!("{:.0?}", (t.matching.tree.points[e] * 100.0).as_slice())
                    .replace(' ', "")))
                .collect::<Vec<_>>()
                .join(" ")
        );
    }
}
