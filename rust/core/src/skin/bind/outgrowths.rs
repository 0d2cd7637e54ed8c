//! Growths that are of one surface with the body, as all are on a scan or a generated mesh.

use super::survey::{Growth, Kind, Survey, regions};
use crate::geometry::math::least;
use crate::rig::Role;

/// Skin is free from this many reaches out, and this share of the size.
const FREE: (f64, f64) = (2.0, 0.03);
/// Free skin goes on toward its root while it is this many reaches out, for this share of the size.
const ROOTED: (f64, f64) = (1.15, 0.04);
/// How far a growth runs from its root at least, as a share of the size: on the head, and on the trunk.
const SHORTEST: (f64, f64) = (0.03, 0.08);
/// An island of skin within a growth, with less area than this in squares of the size, is part of it.
const ISLAND: f64 = 0.004;

pub(super) fn of_own_skin(survey: Survey, is_taken: &[bool]) -> Vec<Growth> {
    let Some(is_in) = free_skin(survey, is_taken) else { return Vec::new() };
    regions(survey.proxy, &is_in).into_iter().flat_map(|sites| anchored(survey, sites, &is_in)).collect()
}

/// Whether each site is far out from its bone, or on the way there. None if no site is.
fn free_skin(survey: Survey, is_taken: &[bool]) -> Option<Vec<bool>> {
    let Survey { proxy, cover, claims, bones, .. } = survey;
    let is_open =
        |site: usize| !(is_taken[site] || (claims[site].is_direct && bones.is(claims[site].bone, Role::is_extra)));
    let is_free = |&site: &usize| {
        let claim = &claims[site];
        let (bone, distance) = if claim.is_direct { (claim.bone, claim.distance) } else { claim.nearest };
        distance > cover.reaches[bone] + FREE.1 && cover.out(claim) > FREE.0 && is_open(site)
    };
    let free = Vec::from_iter((0..claims.len()).filter(is_free).map(|site| (site, 0.0)));
    if bones.body.is_none() || free.is_empty() {
        return None;
    }
    let step = |from: usize, to: usize| match (proxy.sites[from] - proxy.sites[to]).norm() {
        _ if !is_open(to) || cover.out(&claims[to]) < ROOTED.0 => f64::INFINITY,
        length if claims[to].is_direct => length,
        length => length / 4.0,
    };
    let mut is_in = Vec::from_iter(proxy.neighbours.distances(free, step).cost.iter().map(|&gone| gone < ROOTED.1));
    for island in regions(proxy, &Vec::from_iter(is_in.iter().map(|is_in| !is_in))) {
        let is_small = island.iter().map(|&site| proxy.areas[site]).sum::<f64>() < ISLAND;
        if is_small
            && island.iter().all(|&site| is_open(site))
            && island.iter().any(|&site| proxy.neighbours.around(site).any(|other| is_in[other]))
        {
            island.into_iter().for_each(|site| is_in[site] = true);
        }
    }
    Some(is_in)
}

/// The growths in one stretch of free skin. Hair that is also fused to the back hangs from there on from the trunk.
fn anchored(survey: Survey, sites: Vec<usize>, is_in: &[bool]) -> Vec<Growth> {
    let Survey { proxy, claims, bones, .. } = survey;
    let (holders, outside) =
        (survey.holders(), |site: usize| proxy.neighbours.around(site).filter(|&other| !is_in[other]));
    let ring = Vec::from_iter(sites.iter().copied().filter(|&site| outside(site).next().is_some()));
    let places = |ring: &[usize]| Vec::from_iter(ring.iter().map(|&site| proxy.sites[site]));
    let meets =
        |site: usize, test: &dyn Fn(Role) -> bool| outside(site).any(|other| bones.is(claims[other].bone, test));
    let is_on_head = |site: usize| meets(site, &|role| matches!(role, Role::Skull | Role::OnSkull));
    let (on_head, below): (Vec<usize>, Vec<usize>) = ring.iter().partition(|&&site| is_on_head(site));
    // A wide sleeve, or a spike on a tail, stays with the bones under it.
    let is_centred = bones.is_centred(&places(&sites));
    let is_on_limb =
        |site: usize| meets(site, &|role| role.is_extra() || (!is_centred && (role.is_arm() || role.is_leg())));
    let on_trunk = Vec::from_iter(
        below.iter().copied().filter(|&site| meets(site, &|role| matches!(role, Role::Trunk | Role::Girdle))),
    );
    let trunk = (!below.is_empty() && survey.share(&below, is_on_limb) < 0.5).then(|| {
        let under =
            least(below.iter().flat_map(|&site| outside(site)).map(|site| &claims[site]), |claim| claim.distance);
        let under = under.map(|claim| claim.bone).filter(|&bone| bones.role(bone) == Some(Role::Trunk) && !is_centred);
        under.or_else(|| holders.on_trunk(&places(&below), 0.0))
    });
    let (skull, trunk) = (holders.with_role(Role::Skull).next().filter(|_| !on_head.is_empty()), trunk.flatten());

    let roots =
        if skull.is_some() { [on_head, if trunk.is_some() { on_trunk } else { Vec::new() }].concat() } else { below };
    if skull.or(trunk).is_none() {
        return Vec::new();
    }
    let step =
        |from: usize, to: usize| if is_in[to] { (proxy.sites[from] - proxy.sites[to]).norm() } else { f64::INFINITY };
    let reached = proxy.neighbours.distances(roots.into_iter().map(|site| (site, 0.0)), step);
    let mut is_hair = vec![false; is_in.len()];
    for site in reached.order.iter().map(|&site| site as usize) {
        let before = reached.previous[site] as usize;
        is_hair[site] = if before == site { skull.is_some() && is_on_head(site) } else { is_hair[before] };
    }
    let (hair, rest): (Vec<usize>, Vec<usize>) = sites.into_iter().partition(|&site| is_hair[site]);
    let growth = |(sites, bone, shortest): (Vec<usize>, Option<usize>, f64)| {
        let bone = bone.filter(|_| sites.iter().any(|&site| reached.cost[site] > shortest))?;
        Some(Growth::new(Kind::Rooted, sites, bone))
    };
    [(hair, skull, SHORTEST.0), (rest, trunk, SHORTEST.1)].into_iter().filter_map(growth).collect()
}
