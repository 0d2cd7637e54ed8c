//! What no bone explains: hair, a cape, a tail, a sword. Each follows what it grows from, and not what it hangs near.

use super::holding::TOUCHING;
use super::sight::Claim;
use super::survey::{Growth, Kind, Survey};
use super::{outgrowths, skirts};
use crate::Vec3;
use crate::geometry::math::{bounds, least};
use crate::rig::Role;

/// Skin within this many reaches of its bone lies snug on the body.
const SNUG: f64 = 1.4;
/// The same for a plate on one side.
const PLATE: f64 = 2.0;
/// A part with this share of it snug moves with what is under it.
const PATCH: f64 = 0.7;
/// A part with this share of it round bones, and within this many reaches of them, is the body or a garment.
const WORN: (f64, f64) = (0.4, 2.5);
/// The least length of a growth, as a share of the size.
const SHORTEST: f64 = 0.06;
/// Hair that comes this near other hair, as a share of the size, grows from it.
const TIED: f64 = 0.012;
/// The sites that say what a patch sits on.
const VOTERS: usize = 7;
/// The heat of the bone that a growth hangs from, as that of a bone this share of the size away.
const HELD_AS_FROM: f64 = 0.03;

impl Survey<'_> {
    pub fn growths(&self) -> Vec<Growth> {
        let parts = self.proxy.parts();
        let hair = self.hair(&parts);
        let grip =
            |part: usize| parts[part].iter().filter(|&&site| self.is_worn(site)).map(|&s| self.proxy.areas[s]).sum();
        let grips: Vec<f64> = (0..parts.len()).map(grip).collect();
        let body = least(0..parts.len(), |&part| -grips[part]);
        let (mut growths, mut patches, mut is_taken) = (Vec::new(), Vec::new(), vec![false; self.claims.len()]);
        for (part, sites) in parts.into_iter().enumerate() {
            let area: f64 = sites.iter().map(|&site| self.proxy.areas[site]).sum();
            let growth = match hair[part] {
                Some(skull) => self.stands_out(skull, &sites).then(|| self.hanging_from(skull, sites)),
                None if Some(part) == body => self.lone_prop(sites),
                None if let Some(root) = self.base(&sites) => Some(Growth::new(Kind::Prop, sites, root)),
                None if grips[part] > WORN.0 * area => None,
                None if self.is_patch(&sites) => {
                    patches.push(sites);
                    None
                }
                None => Some(self.hanging(sites)),
            };
            growth.iter().flat_map(|growth| &growth.sites).for_each(|&site| is_taken[site] = true);
            growths.extend(growth);
        }
        growths.extend(skirts::among_worn(*self, &mut is_taken));
        growths.extend(outgrowths::of_own_skin(*self, &is_taken));
        patches.retain(|sites| !sites.iter().any(|&site| is_taken[site]));
        self.adopt(patches, &mut growths);
        growths
    }

    /// Adds each patch to the growth that it sits on: a pocket on a coat, a bead on a plait.
    fn adopt(&self, patches: Vec<Vec<usize>>, growths: &mut [Growth]) {
        let (proxy, mut growth_of) = (self.proxy, vec![None; self.claims.len()]);
        for (number, growth) in growths.iter().enumerate() {
            growth.sites.iter().for_each(|&site| growth_of[site] = Some(number));
        }
        for sites in patches.into_iter().take_while(|_| growth_of.iter().any(Option::is_some)) {
            let under = |&site: &usize| {
                let is_other = |face: usize| proxy.part_of_face(face) != proxy.part_of[site];
                let foot = proxy.tree.closest(proxy.sites[site], 2.0 * TIED, is_other)?;
                Some(growth_of[proxy.triangles[foot.face][0] as usize])
            };
            let votes = Vec::from_iter(sites.iter().step_by(sites.len().div_ceil(VOTERS)).filter_map(under));
            let count = |vote: &Option<usize>| votes.iter().filter(|other| *other == vote).count() as f64;
            if let Some(growth) = least(votes.iter().copied(), |vote| -count(vote)).flatten() {
                growths[growth].sites.extend(sites);
            }
        }
    }

    /// Whether the site's part has the bone of the body that claims it inside.
    fn is_worn(&self, site: usize) -> bool {
        let claim = &self.claims[site];
        let is_near = self.cover.out(claim) < WORN.1 || (self.bones.body.is_none() && claim.is_direct);
        is_near && !self.bones.is(claim.bone, Role::is_extra) && self.cover.houses(self.proxy.part_of[site], claim.bone)
    }

    /// Whether a part moves with what is under it: a pocket, a strap, a claw, a plate on one shoulder.
    fn is_patch(&self, sites: &[usize]) -> bool {
        let places = Vec::from_iter(sites.iter().map(|&site| self.proxy.sites[site]));
        let ((low, high), is_centred) = (bounds(&places), self.bones.is_centred(&places));
        let is_snug = |site: usize| {
            let Claim { bone, distance, .. } = self.claims[site];
            let is_plate = !is_centred && !self.bones.is(bone, |role| matches!(role, Role::Hand | Role::Finger));
            distance < self.cover.reaches[bone] * if is_plate { PLATE } else { SNUG } || self.contacts[site].is_some()
        };
        (high - low).max() < SHORTEST || self.share(sites, is_snug) > PATCH
    }

    /// Whether a part on the head reaches out of it, as eyes and teeth do not.
    fn stands_out(&self, skull: usize, sites: &[usize]) -> bool {
        let (low, high) = bounds(sites.iter().map(|&site| &self.proxy.sites[site]));
        let is_out =
            |site: &usize| self.bones.lines[skull].distance(self.proxy.sites[*site]) > SNUG * self.cover.reaches[skull];
        (high - low).max() > SHORTEST / 2.0 && sites.iter().any(is_out)
    }

    /// For each part that grows from the scalp, or from other hair, the skull.
    fn hair(&self, parts: &[Vec<usize>]) -> Vec<Option<usize>> {
        let (holders, mut hair) = (self.holders(), vec![None; parts.len()]);
        let Some(skull) = holders.with_role(Role::Skull).next().filter(|_| parts.len() > 1) else { return hair };
        let is_body = |part: u32| {
            let is_home = |role: Role| {
                holders.with_role(role).any(|bone| self.cover.homes[bone] == Some(part) && self.cover.wraps(part, bone))
            };
            [Role::Skull, Role::Neck, Role::Trunk].into_iter().any(is_home)
                || holders.with_role(Role::Trunk).any(|bone| self.cover.wraps(part, bone))
        };
        let out = |site: usize| holders.out(skull, self.proxy.sites[site]);
        let roots = (0..parts.len()).filter(|&part| !is_body(part as u32));
        let roots = roots.filter_map(|part| Some((part, least(parts[part].iter().copied(), |&site| out(site))?)));
        let mut waiting = Vec::from_iter(roots.filter(|&(_, root)| out(root).is_finite()));
        loop {
            let is_head = |face: usize| {
                let corner = self.proxy.triangles[face][0] as usize;
                hair[self.proxy.part_of[corner] as usize].is_some() || self.claims[corner].bone == skull
            };
            let grows = |&mut (part, root): &mut (usize, usize)| {
                let is_other = |face: usize| self.proxy.part_of_face(face) as usize != part && is_head(face);
                let is_sunk = |points: Vec<Vec3>| {
                    holders.with_role(Role::Trunk).any(|bone| holders.least_out(bone, &points) < 1.0)
                };
                let is_tied = || self.proxy.tree.closest(self.proxy.sites[root], TIED, is_other).is_some();
                let is_under_scalp = || {
                    let (line, place) = (self.bones.lines[skull], self.proxy.sites[root]);
                    let crossings = self.proxy.tree.crossings(place, line.head.lerp(&line.tail, 0.5));
                    out(root) < 2.0 && !crossings.iter().any(|each| each.enters && is_other(each.face))
                };
                out(root) < 1.0 || ((is_tied() || is_under_scalp()) && !is_sunk(self.points(&parts[part])))
            };
            let found = Vec::from_iter(waiting.extract_if(.., grows));
            if found.is_empty() {
                return hair;
            }
            found.into_iter().for_each(|(part, _)| hair[part] = Some(skull));
        }
    }

    /// The root of the trunk, if the part is a base under both feet.
    fn base(&self, sites: &[usize]) -> Option<usize> {
        let (body, holders) = (self.bones.body?, self.holders());
        let height = |point: Vec3| point.dot(&body.up);
        let ankle = holders.with_role(Role::Foot).map(|bone| height(self.bones.lines[bone].head)).reduce(f64::max)?;
        let side = |site: &usize| (self.proxy.sites[*site] - body.middle).dot(&body.left());
        let feet =
            holders.with_role(Role::Foot).map(|bone| (self.bones.lines[bone].head - body.middle).dot(&body.left()));
        let stance = feet.map(f64::abs).fold(f64::INFINITY, f64::min);
        let is_base = sites.iter().all(|&site| height(self.proxy.sites[site]) < ankle)
            && [1.0, -1.0].iter().all(|sign| sites.iter().any(|site| sign * side(site) > stance));
        least(holders.with_role(Role::Trunk).filter(|_| is_base), |&bone| height(self.bones.lines[bone].head))
    }

    /// A prop that is bound with no body: it passes through a hand, and goes round nothing else.
    fn lone_prop(&self, sites: Vec<usize>) -> Option<Growth> {
        let holders = self.holders();
        let wrapped = Vec::from_iter((0..self.bones.lines.len()).filter(|&bone| self.cover.wraps(0, bone)));
        let is_in_hand = |&bone: &usize| self.bones.is(bone, |role| matches!(role, Role::Hand | Role::Finger));
        let is_glove =
            self.share(&sites, |site| self.is_worn(site) && wrapped.contains(&self.claims[site].bone)) > PATCH;
        if is_glove || self.proxy.part_count() > 1 || !wrapped.iter().all(is_in_hand) {
            return None;
        }
        let points = self.points(&sites);
        let hand = least(holders.with_role(Role::Hand), |&hand| holders.least_out(hand, &points))?;
        (holders.least_out(hand, &points) < TOUCHING).then_some(Growth::new(Kind::Prop, sites, hand))
    }

    fn hanging(&self, sites: Vec<usize>) -> Growth {
        let (bone, _) = self.holders().holder(&self.points(&sites));
        let growth = self.hanging_from(bone, sites);
        match growth.kind {
            Kind::Loose if self.bones.role(bone) == Some(Role::Hand) => Growth { kind: Kind::Prop, ..growth },
            Kind::Loose if let Some(hips) = skirts::hips_over(*self, &growth.sites) => {
                Growth { kind: Kind::Skirt, bone: hips, ..growth }
            }
            _ => growth,
        }
    }

    fn hanging_from(&self, bone: usize, sites: Vec<usize>) -> Growth {
        let is_boned = !self.own_bones(&sites).is_empty();
        Growth { kind: if is_boned { Kind::Rooted } else { Kind::Loose }, sites, bone, is_boned }
    }

    /// The bones that an artist has made for these sites of one part.
    pub fn own_bones(&self, sites: &[usize]) -> Vec<usize> {
        let is_own = |&&site: &&usize| {
            let (claim, part) = (&self.claims[site], self.proxy.part_of[site]);
            let spreads_it = self.bones.role(claim.bone) == Some(Role::Wing) && self.cover.out(claim) < SNUG;
            claim.is_direct
                && self.bones.is(claim.bone, Role::is_extra)
                && (spreads_it || self.cover.houses(part, claim.bone))
        };
        let mut own = Vec::from_iter(sites.iter().filter(is_own).map(|&site| self.claims[site].bone));
        own.sort_unstable();
        own.dedup();
        own
    }

    /// The claims on a growth's sites, once it follows only what it should.
    pub fn claims_on(&self, growth: &Growth) -> Vec<Claim> {
        if growth.kind == Kind::Skirt {
            return skirts::claims(*self, growth);
        }
        let own = self.own_bones(&growth.sites);
        let claim = |&site: &usize| {
            let (old, place) = (&self.claims[site], self.proxy.sites[site]);
            let distance = |bone: usize| self.bones.lines[bone].distance(place);
            if old.is_direct && (own.contains(&old.bone) || (old.bone == growth.bone && !own.is_empty())) {
                return old.clone();
            }
            let beyond = |&bone: &usize| distance(bone) - self.cover.reaches[bone];
            let bone = least(own.iter().copied().chain([growth.bone]), beyond).unwrap_or(growth.bone);
            let heat = if own.is_empty() { HELD_AS_FROM } else { HELD_AS_FROM.max(distance(bone)) }.powi(-2);
            Claim { shares: vec![(bone as u32, 1.0)], bone, is_direct: false, heat, ..*old }
        };
        growth.sites.iter().map(claim).collect()
    }
}
