//! The ways that a body may stand and face, and what habit says of each.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4};

use nalgebra::Rotation3;

use crate::Vec3;
use crate::fit::body::Body;
use crate::fit::task::Task;
use crate::fit::terms::Term;
use crate::geometry::math::least;

/// The share of the costs of turning that holds for a beast, which shows its front by its head.
const BEAST_HABIT: f64 = 0.5;
/// The share of them that holds when the mesh faces as is Blender's custom, and the rig does not, as a VRM.
const CUSTOMARY: f64 = 0.25;
/// A body with this share of its surface mirrored is tried facing four ways; any other, eight.
const ROUGHLY_MIRRORED: f64 = 0.6;
/// The cosine from which two directions are the same to habit.
const SAME_WAY: f64 = 0.5;

/// A turn from the rig's frame to the body's, with what speaks against it.
pub type Facing = (Rotation3<f64>, Vec<(Term, f64)>);

/// Whether the turn leaves the plane x = 0 where it is.
pub fn keeps_mirror(turn: Rotation3<f64>) -> bool {
    (turn * Vec3::x()).x.abs() > 0.999
}

/// Whether it leaves the body on its feet.
pub fn stands(turn: Rotation3<f64>) -> bool {
    (turn * Vec3::z()).z > SAME_WAY
}

/// Every turn that is tried on the body. One that was said to stand does not lie.
pub fn turns(body: &Body) -> Vec<Rotation3<f64>> {
    let yaw = |angle: f64| Rotation3::from_axis_angle(&Vec3::z_axis(), angle);
    let (steps, angle) = if body.mirrored_share > ROUGHLY_MIRRORED { (4, FRAC_PI_2) } else { (8, FRAC_PI_4) };
    let lying = [(-1.0, 0.0), (1.0, 0.0), (-1.0, 2.0), (1.0, 2.0)]
        .map(|(pitch, step)| Rotation3::from_axis_angle(&Vec3::x_axis(), pitch * FRAC_PI_2) * yaw(step * FRAC_PI_2));
    let standing = (0..steps).map(|step| yaw(angle * f64::from(step)));
    standing.chain(lying.into_iter().filter(|_| body.stood.is_none())).collect()
}

/// Those that the user's `front` allows.
pub fn facings(task: &Task) -> Vec<Facing> {
    let (body, mut turns) = (task.body, turns(task.body));
    let into_body = body.solid.frame().isometry.rotation.inverse();
    let front = Vec3::y() * task.anatomy.graph.facing();
    if let Some(wanted) = task.options.front {
        let along = |turn: &Rotation3<f64>| (turn * front).dot(&(into_body * wanted.normalize()));
        let nearest = least(turns.iter().map(along), |cosine| -cosine).unwrap_or(0.0);
        turns.retain(|turn| along(turn) > nearest - 1e-6);
    }
    let habit = if task.anatomy.graph.is_beast() { BEAST_HABIT } else { 1.0 };
    let [custom, as_the_rig] = [-Vec3::y(), task.anatomy.frame.isometry.rotation * front]
        .map(|way| into_body * (body.stood.unwrap_or_default() * way));
    let turned = |way: Vec3| match () {
        () if task.options.front.is_some() || way.dot(&as_the_rig) > SAME_WAY => 0.0,
        () if way.dot(&custom) > SAME_WAY => CUSTOMARY,
        () => 1.0,
    };
    let against = |turn: Rotation3<f64>| {
        if !stands(turn) {
            return vec![(Term::Lying, habit), (Term::FaceDown, habit * f64::from((turn * front).z < 0.0))];
        }
        vec![
            (Term::Turned, habit * turned(turn * front)),
            (Term::Backward, habit * task.backwardness(turn)),
            (Term::OffMirror, if keeps_mirror(turn) { 0.0 } else { body.plainly_mirrored() }),
        ]
    };
    turns.into_iter().map(|turn| (turn, against(turn))).collect()
}
