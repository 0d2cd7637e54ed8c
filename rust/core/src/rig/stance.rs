//! Which way is up for a rig whose bones do not stand along Z, as those from a Y-up program may not.

use nalgebra::UnitQuaternion;

use super::anatomy::Anatomy;
use super::bones::RigData;
use super::flesh::FleshSample;
use super::graph::{Branch, ON_GROUND};
use crate::Vec3;
use crate::geometry::math::{least, turn_between};

/// A leg that shows a rig to stand along Z drops by this share of the size, and by this share of its own span.
const ANY_LEG: (f64, f64) = (0.08, 0.5);
/// The same for one that shows it to stand another way. Less takes flukes or swept wings for legs.
const PLAIN_LEG: (f64, f64) = (0.1, 0.8);

/// The rig read along the axis on which it plainly stands, unless it may stand as it `lies`, along Z.
pub(super) fn stood_up(rig: &RigData, flesh: &[FleshSample], lies: &Anatomy) -> Option<Anatomy> {
    // A biped on its back has four limbs on the ground, but they do not come down to it.
    let sprawls = legs(lies, (ON_GROUND, 0.0)).count() >= 4 || legs(lies, (-1.0, -1.0)).count() >= 6;
    if sprawls || legs(lies, ANY_LEG).count() > 0 {
        return None;
    }
    let readings = [Vec3::y(), -Vec3::y(), Vec3::x(), -Vec3::x(), -Vec3::z()]
        .map(|up| Anatomy::along(rig, UnitQuaternion::from(turn_between(Vec3::z(), up)), flesh.to_vec()));
    least(readings.into_iter().filter(stands), |reading| {
        -legs(reading, PLAIN_LEG).map(|leg| span(reading, leg).z).sum::<f64>()
    })
}

/// From the tip of the limb to its root.
fn span(anatomy: &Anatomy, limb: &Branch) -> Vec3 {
    anatomy.graph.tree.points[limb.nodes[limb.start]] - anatomy.graph.tree.points[limb.tip()]
}

/// The limbs that go down to the ground in pairs.
fn legs(anatomy: &Anatomy, (drop, steepness): (f64, f64)) -> impl Iterator<Item = &Branch> {
    let limbs = &anatomy.graph.major;
    let is_leg =
        move |limb: &Branch| limb.grounded && span(anatomy, limb).z > drop.max(steepness * span(anatomy, limb).norm());
    limbs.iter().filter(move |limb| is_leg(limb) && limb.twin.is_some_and(|twin| is_leg(&limbs[twin])))
}

fn stands(anatomy: &Anatomy) -> bool {
    let (graph, legs) = (&anatomy.graph, legs(anatomy, PLAIN_LEG).count());
    let origin = anatomy.frame.inverse_transform_point(&[0.0; 3].into());
    let on_origin = (origin.z - anatomy.ground).abs() < ON_GROUND;
    let has_arms = graph.major.iter().any(|limb| limb.twin.is_some() && !limb.grounded);
    // Whatever swims with its limbs trailing is upright when read along its length, and a ghost reaches out two arms.
    if graph.upright {
        legs == 2 && [has_arms, on_origin, graph.toes != 0.0].iter().filter(|&&sign| sign).count() >= 2
    } else {
        legs >= 4 || legs == 2 && on_origin
    }
}
