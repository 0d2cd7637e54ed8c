//! The bone to which an artist would fix a prop.

use super::body::{BodyRig, Bones};
use super::face::FaceRig;
use super::holding::Holders;
use super::placed::Surveyed;
use crate::Vec3;
use crate::geometry::corners;
use crate::geometry::math::{bounds, least};
use crate::rig::Role;
use crate::shape::{Mesh, scatter};
use crate::skin::error::expect_count;
use crate::skin::{Segment, SkinError};

/// The points by which a prop is judged.
const POINTS: usize = 1500;
/// A prop with this share of it within this many reaches of the bones is worn: a helmet, a bracelet, a plate.
const WORN: (f64, f64) = (0.7, 2.0);
/// What is smaller than this share of the size stays on its finger.
const RING: f64 = 0.025;

/// How far flesh usually reaches from a bone, as a share of the size.
fn usual_reach(role: Role) -> f64 {
    match role {
        Role::Trunk => 0.075,
        Role::Skull => 0.06,
        Role::Thigh => 0.045,
        Role::Hand => 0.018,
        Role::Finger | Role::OnSkull => 0.006,
        _ => 0.028,
    }
}

/// The bone for each prop. The skin, if there is any, is at rest; the props stand where the `posed` bones do.
pub fn holders_of(
    props: &[(Vec<Vec3>, Vec<[u32; 3]>)],
    skin: Option<&Mesh>,
    [rest, posed]: [&[Segment]; 2],
    (face, body): (Option<&FaceRig>, &BodyRig),
) -> Result<Vec<usize>, SkinError> {
    expect_count("posed bones", rest.len(), posed.len())?;
    let columns = Vec::from_iter((0..rest.len() as u32).filter(|&bone| !face.is_some_and(|face| face.has(bone))));
    if columns.is_empty() {
        return Err(SkinError::NoBones);
    }
    let (lines, placed) =
        (Vec::from_iter(columns.iter().map(|&bone| posed[bone as usize])), body.placed(&columns, |at| at));
    let reaches = match skin.map(|skin| Surveyed::of(skin, rest, face, body)).transpose()? {
        Some(seen) => Vec::from_iter(seen.reaches.iter().map(|reach| reach * seen.solid.frame().scaling())),
        None => placed.roles.iter().map(|&role| usual_reach(role) * body.size).collect(),
    };
    let holders = Holders { bones: Bones { lines: &lines, body: Some(&placed) }, reaches: &reaches };
    let holder = |(points, faces): &(Vec<Vec3>, Vec<[u32; 3]>)| {
        let mut spread = Vec::from_iter(
            scatter(faces.iter().map(|&face| corners(points, face)), POINTS).iter().map(|sample| sample.position),
        );
        if spread.is_empty() {
            spread.clone_from(points);
        }
        columns[worn_on(holders, &spread, body.size).unwrap_or_else(|| holders.holder(&spread).0)] as usize
    };
    Ok(props.iter().map(holder).collect())
}

fn worn_on(holders: Holders, points: &[Vec3], size: f64) -> Option<usize> {
    let (lines, mut votes) = (holders.bones.lines, vec![0.0; holders.reaches.len()]);
    for &point in points {
        let bone = least(0..lines.len(), |&bone| lines[bone].distance(point) - holders.reaches[bone])?;
        votes[bone] += f64::from(lines[bone].distance(point) < WORN.1 * holders.reaches[bone]) / points.len() as f64;
    }
    let (bone, (low, high)) = (least(0..votes.len(), |&bone| -votes[bone])?, bounds(points));
    let is_own = match holders.bones.role(bone)? {
        Role::Finger | Role::OnSkull => (high - low).max() < RING * size,
        Role::Trunk | Role::Girdle => !holders.bones.is_centred(points),
        _ => true,
    };
    (is_own && votes.iter().sum::<f64>() > WORN.0).then_some(bone)
}
