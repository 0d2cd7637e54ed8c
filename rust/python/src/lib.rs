//! Python bindings: numpy in and out, errors to exceptions, the GIL released. No logic.

mod anatomy;
mod animate;
mod arrays;
mod body;
mod chains;
mod choices;
mod clip;
mod crowd;
mod deform;
mod errors;
mod export;
mod fit;
mod following;
mod lines;
mod pose;
mod replay;
mod retarget;
mod rig;
mod skeleton;
mod sketch;
mod skin;
mod task;
mod threads;
mod view;
mod volume;

/// What `boneset_core` offers. The rest serves only the add-on.
const PUBLIC: &str = "Arc Body CoreError Deformer Fit Graph Keyframes Kinematics Limb Rig Skeleton Skin VolumeKeeper \
    fit skin_bones skin_weights volume volume_gradient";

#[pyo3::pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        animate::{
            Path, Space, combined_turns, cut_span, eased_times, fit_keys, lines_between, telling_rows, times_through,
        },
        body::{Arc, Body},
        chains::{Wearer, swing},
        clip::{Driver, Played, suggested_pairs, thinned},
        crowd::{characters_among, groups_apart, side_by_side},
        deform::{Deformer, Keyframes, Kinematics, carrying_matrices, posed_matrices},
        errors::CoreError,
        export::{Baked, GameSkeleton, meshopt_decoded},
        fit::{Fit, Limb, fit},
        following::{Chain, above_floor, carried, kept_on_floor, led, planted, turned_further, turns_along},
        lines::{FigureGroup, shaped_line},
        pose::{
            Armature, ControlGoals, ControlMap, Figure, Floor, Manner, Physique, PoseChange, dragged_line, evened_line,
        },
        replay::Tracks,
        retarget::Retarget,
        rig::{Rig, Skin, pole_angle, reflected, settled},
        skeleton::{Graph, Skeleton, curve_between},
        sketch::{ChainTemplate, Drawing, Pen, Shell, Sketch, SketchStroke},
        skin::{SkinUnder, like_axis, like_bone, skin_bones, skin_terms, skin_weights},
        task::Task,
        view::View,
        volume::{VolumeKeeper, correctives, unskin, volume, volume_gradient},
    };

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        module.add("BUILD", env!("BONESET_BUILD"))?;
        module.add("MOST_VERTICES", boneset_core::shape::MOST_VERTICES)?;
        module.add("MOST_BONES", boneset_core::rig::MOST_BONES)?;
        module.setattr("__all__", Vec::from_iter(crate::PUBLIC.split(' ')))
    }
}
