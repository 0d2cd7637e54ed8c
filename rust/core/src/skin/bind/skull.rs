//! A head is rigid, so its bone takes all of it: what the mouth hides, and what lies near the bones of hair.

use super::appeal::Line;
use super::body::Bones;
use super::cover::Cover;
use super::proxy::Proxy;
use super::sight::Claim;
use crate::geometry::math::direction;
use crate::rig::Role;

/// The head ends this many reaches from its bone.
const FURTHEST: f64 = 2.0;
/// Heads this near, as a share of the size, are one joint.
const SAME_JOINT: f64 = 0.002;
/// Its underside falls by this much toward the chin.
const JAWLINE: f64 = 0.6;

pub(super) fn take_head(proxy: &Proxy, bones: Bones, lines: &[Line], cover: &Cover, claims: &mut [Claim]) {
    let skull = (0..lines.len()).find(|&bone| bones.role(bone) == Some(Role::Skull));
    let Some((skull, body)) = skull.zip(bones.body) else { return };
    let joint = bones.lines[skull].head;
    let rising = body.thighs.map(|_| direction(body.up + body.front * JAWLINE));
    for (site, claim) in claims.iter_mut().enumerate() {
        let (place, part) = (proxy.sites[site], proxy.part_of[site]);
        let distance = || lines[skull].away(place).norm().max(cover.reaches[skull]);
        let is_in_head = || {
            rising.is_some_and(|rising| (place - joint).dot(&rising) > 0.0)
                && distance() < FURTHEST * cover.reaches[skull]
        };
        let is_its = match bones.role(claim.bone) {
            // One that starts at the skull's own joint only holds others.
            Some(Role::OnSkull) if (bones.lines[claim.bone].head - joint).norm() < SAME_JOINT => {
                cover.homes[skull] == Some(part)
            }
            Some(Role::OnSkull) => cover.homes[skull] == Some(part) && cover.homes[claim.bone] != Some(part),
            Some(Role::Skull) => !claim.is_direct && is_in_head(),
            Some(Role::Neck) => is_in_head(),
            _ => false,
        };
        if is_its {
            let (distance, shares) = (distance(), vec![(skull as u32, 1.0)]);
            *claim = Claim { shares, bone: skull, distance, heat: lines[skull].heat / distance.powi(2), ..*claim };
        }
    }
}
