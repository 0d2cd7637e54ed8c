//! Small changes to a new rest, so that its IK constraints hold still and no bone is lost.

use std::f64::consts::PI;

use super::KinematicsError;
use crate::Vec3;
use crate::geometry::math::{bounds, direction, wrapped};
use crate::geometry::turns::{Frame, axes_of, head_of};
use crate::rig::{LinkKind, RigData};

/// An IK target within this share of its chain's length from the tip is meant to be on it.
const NEAR_TIP: f64 = 0.3;
/// The cosine of the widest angle at which a bone that IK aims is meant to point at its target.
const NEAR_AIM: f64 = 0.7;
/// The share of its old length, at the new size, below which a bone counts as squeezed to nothing.
const LEAST_LENGTH: f64 = 1e-3;

/// A head and a tail.
type Ends = [Vec3; 2];
/// The bones that an IK constraint turns, from the tip, and its target.
type Reach = (Vec<usize>, usize);

/// New heads and tails for the rig's bones, with none empty. With `meet_targets`, IK leaves them at rest.
pub fn settled(rig: &RigData, mut ends: Vec<Ends>, meet_targets: bool) -> Result<Vec<Ends>, KinematicsError> {
    if ends.len() != rig.bones().len() {
        return Err(KinematicsError::Count("heads and tails", rig.bones().len(), ends.len()));
    }
    if meet_targets {
        let chain = |owner, length| rig.lineage(owner).take(if length == 0 { usize::MAX } else { length }).collect();
        let links = rig.links().iter().filter(|link| link.kind == LinkKind::Ik);
        let reaches = Vec::from_iter(links.map(|link| (chain(link.owner, link.chain_length), link.target)));
        meet_tips(&reaches, &mut ends);
        meet_aims(rig, &reaches, &mut ends);
    }
    lengthen_empty(rig, &mut ends);
    Ok(ends)
}

/// The pole angle at which an IK chain does not twist at rest; none when the pole is in line with the chain.
///
/// Blender turns the chain about the line from its root to its tip until `x cos(angle) + z sin(angle)`, in the root's
/// axes, points to the pole's side.
pub fn pole_angle(root: &Frame, tip: Vec3, pole: Vec3) -> Option<f64> {
    let [line, out] = [tip, pole].map(|point| axes_of(root).tr_mul(&direction(point - head_of(root))));
    let normal = line.cross(&out);
    let angle = f64::atan2(-normal.x, normal.z);
    let faces_pole = Vec3::new(angle.cos(), 0.0, angle.sin()).dot(&normal.cross(&line)) > 0.0;
    (normal.norm() >= 1e-5).then(|| if faces_pole { angle } else { wrapped(angle + PI, 0.0) })
}

/// A target that was put near its chain's tip by eye goes exactly there, or it would bend the chain at rest.
fn meet_tips(reaches: &[Reach], ends: &mut [Ends]) {
    let given = ends.to_vec();
    for (chain, target) in reaches.iter().filter(|(chain, _)| chain.len() > 1) {
        let ([head, tip], [goal, goal_tail]) = (given[chain[0]], given[*target]);
        let length: f64 = chain.iter().map(|&bone| (given[bone][1] - given[bone][0]).norm()).sum();
        if (tip - goal).norm() < (NEAR_TIP * length).min((head - goal).norm()) {
            ends[*target] = [tip, goal_tail + (tip - goal)];
        }
    }
}

/// A chain of one bone only aims it, as for a piston. Whichever of the two carries no other bone gives way.
///
/// Where the bone also starts a longer chain, a target off to the side is that chain's pole, and goes in its plane.
/// Letting such a bone settle would not do: its two goals pull it on for ever.
fn meet_aims(rig: &RigData, reaches: &[Reach], ends: &mut [Ends]) {
    let carries = |bone: usize| rig.bones().iter().any(|other| other.parent == Some(bone));
    let mut aims = Vec::from_iter(reaches.iter().filter(|(chain, _)| chain.len() == 1));
    // Targets move first, since another bone may aim at the same one.
    aims.sort_by_cached_key(|(chain, _)| !carries(chain[0]));
    for (owner, target) in aims.into_iter().map(|(chain, target)| (chain[0], *target)) {
        let [head, tail] = ends[owner];
        let (axis, way, mut shift) = (tail - head, ends[target][0] - head, Vec3::zeros());
        let aimed = direction(axis).dot(&direction(way)) > NEAR_AIM;
        if aimed && !carries(owner) {
            ends[owner][1] = head + direction(way) * axis.norm();
        } else if aimed {
            shift = direction(axis) * way.norm() - way;
        } else if let Some((chain, _)) = reaches.iter().rfind(|(chain, _)| chain[1..].last() == Some(&owner)) {
            let normal = direction(axis.cross(&(ends[chain[0]][1] - head)));
            shift = -normal * way.dot(&normal);
        }
        if !carries(target) {
            ends[target] = ends[target].map(|end| end + shift);
        }
    }
}

/// A bone that was squeezed to nothing gets a little of its old length back, as Blender would delete it.
fn lengthen_empty(rig: &RigData, ends: &mut [Ends]) {
    let old = Vec::from_iter(rig.bones().iter().map(|bone| [bone.head, bone.tail]));
    let any_deforms = rig.bones().iter().any(|bone| bone.deform);
    let size = |ends: &[Ends]| {
        let counted = ends.iter().zip(rig.bones()).filter(|(_, bone)| bone.deform == any_deforms);
        let (low, high) = bounds(counted.flat_map(|(ends, _)| ends));
        (high - low).max()
    };
    let share = LEAST_LENGTH * if size(&old) > 0.0 { size(ends) / size(&old) } else { 1.0 };
    for ([head, tail], [old_head, old_tail]) in ends.iter_mut().zip(old) {
        let least = (old_tail - old_head) * share;
        if (*tail - *head).norm() <= least.norm() {
            *tail = *head + least;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rig::{Bone, Link, Rig};

    /// A thigh, a shin that is bent in the plane x = 0, and a control. A constraint is its owner and its length.
    fn leg(control: Vec3, constraints: &[(usize, usize)]) -> (Rig, Vec<Ends>) {
        let [hip, knee, ankle] = [Vec3::z() * 2.0, Vec3::z(), Vec3::y()];
        let ends = vec![[hip, knee], [knee, ankle], [control, control + Vec3::y()]];
        let bone = |(at, &[head, tail]): (usize, &Ends)| {
            let (name, parent) = (at.to_string(), (at == 1).then_some(0));
            Bone { name, parent, head, tail, z_axis: Vec3::x(), deform: at < 2 }
        };
        let links = constraints.iter().map(|&(owner, chain_length)| Link {
            owner,
            target: 2,
            kind: LinkKind::Ik,
            chain_length,
        });
        (Rig::new(ends.iter().enumerate().map(bone).collect(), links.collect(), None, None).unwrap(), ends)
    }

    fn assert_met(control: [f64; 3], constraints: &[(usize, usize)], shin_tail: [f64; 3], goal: [f64; 3]) {
        let (rig, ends) = leg(control.into(), constraints);
        let (found, goal) = (settled(&rig, ends, true).unwrap(), Vec3::from(goal));
        let misses = [found[1][1] - Vec3::from(shin_tail), found[2][0] - goal, found[2][1] - goal - Vec3::y()];
        assert!(misses.iter().all(|miss| miss.norm() < 1e-12), "{found:?}");
    }

    const ANKLE: [f64; 3] = [0.0, 1.0, 0.0];

    #[test]
    fn only_a_target_near_the_tip_goes_there() {
        assert_met([0.2, 1.1, 0.0], &[(1, 2)], ANKLE, ANKLE);
        assert_met([2.0, 1.0, 0.0], &[(1, 2)], ANKLE, [2.0, 1.0, 0.0]);
    }

    #[test]
    fn of_a_piston_and_its_target_the_one_that_carries_nothing_gives_way() {
        assert_met([3.0, 0.0, -2.0], &[(0, 1)], ANKLE, [0.0, 0.0, -3.0]);
        assert_met([0.0, 5.0, 1.0], &[(1, 1)], [0.0, 2f64.sqrt(), 1.0], [0.0, 5.0, 1.0]);
    }

    #[test]
    fn a_pole_goes_into_the_plane_of_its_chain() {
        assert_met([1.0, -4.0, 1.0], &[(1, 2), (0, 1)], ANKLE, [0.0, -4.0, 1.0]);
    }

    #[test]
    fn a_pole_angle_is_measured_from_x_toward_z_and_a_pole_in_line_has_none() {
        let angle = |pole: Vec3| pole_angle(&Frame::identity(), Vec3::y() * 2.0, pole + Vec3::y());
        for wanted in [-3.0, -1.0, 0.0, 0.5, 2.0] {
            assert!((angle(Vec3::new(f64::cos(wanted), 0.0, f64::sin(wanted))).unwrap() - wanted).abs() < 1e-12);
        }
        assert_eq!(angle(Vec3::zeros()), None);
    }

    #[test]
    fn a_target_on_the_head_of_its_piston_stays() {
        assert_met([0.0, 0.0, 1.0], &[(1, 1)], ANKLE, [0.0, 0.0, 1.0]);
    }

    #[test]
    fn an_empty_bone_gets_a_length_at_the_new_size_and_other_bones_are_refused() {
        let (rig, old) = leg(Vec3::zeros(), &[]);
        let ends = vec![old[0].map(|end| end * 2.0), old[1].map(|end| end * 2.0), [Vec3::zeros(); 2]];
        assert_eq!(settled(&rig, ends, false).unwrap()[2], [Vec3::zeros(), Vec3::y() * 2e-3]);
        assert!(settled(&rig, Vec::new(), true).is_err());
    }
}
