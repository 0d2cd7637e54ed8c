//! From the bones' claims on the skin to its weights, by diffusion.

use rayon::prelude::*;

use super::body::Bones;
use super::cover::Cover;
use super::diffusion::{Source, conductances, diffuse};
use super::falloff::without_tail;
use super::options::{BindOptions, Method};
use super::proxy::Proxy;
use super::ramp::Ramps;
use super::sight::Claim;
use super::survey::{Growth, Kind, Survey};
use super::terms::Terms;
use super::{appeal, flat, layers, parts, sides, sight, skirts, skull, transfer, twist};
use crate::geometry::Foot;
use crate::geometry::math::bounds;
use crate::progress::reached;
use crate::rig::Role;
use crate::shape::{Solid, Welded};
use crate::skin::SkinError;
use crate::skin::weights::{Row, normalised};

/// A bone's pull on the skin, over the square of its distance. More gives sharper joints.
const HEAT: f64 = 4.0;
/// How many times more it is for a ramp, which diffusion only has to join up between the limbs.
const RAMP_HEAT: f64 = 25.0;
/// The pull of weights that are given, per unit of area: enough to hold them to a thousandth.
const GIVEN: f64 = 1e10;
/// What is longer than this share of the size is no plate of a machine.
const LONG: f64 = 0.3;

/// Which bones each site follows before any heat flows.
pub(super) struct Claimed {
    pub claims: Vec<Claim>,
    pub contacts: Vec<Option<Foot>>,
    pub growths: Vec<Growth>,
    /// How far each bone's own flesh reaches.
    pub reaches: Vec<f64>,
}

impl Claimed {
    pub fn of(proxy: &Proxy, solid: &Solid, bones: Bones, terms: &Terms) -> Self {
        let (lines, facing) = (appeal::lines(solid, bones, terms), flat::facing(proxy));
        let mut claims = match facing {
            Some(normal) => flat::claims(proxy, bones.lines, normal),
            None => sight::claims(proxy, solid, &lines),
        };
        sides::keep_sides(proxy, bones, &mut claims);
        let (mut contacts, cover) =
            rayon::join(|| layers::contacts(proxy, bones, &claims), || Cover::of(proxy, bones.lines, &lines, &claims));
        skull::take_head(proxy, bones, &lines, &cover, &mut claims);
        let survey = Survey { proxy, bones, cover: &cover, claims: &claims, contacts: &contacts };
        let growths = if facing.is_some() { Vec::new() } else { survey.growths() };
        let changed = Vec::from_iter(growths.iter().map(|growth| survey.claims_on(growth)));
        let mut kinds = vec![None; claims.len()];
        for (growth, own) in growths.iter().zip(changed) {
            for (&site, claim) in growth.sites.iter().zip(own) {
                (claims[site], kinds[site]) = (claim, (growth.kind != Kind::Skirt).then_some(growth.bone));
            }
        }
        // What hangs free is not held by what it brushes. A tight skirt is.
        for (site, contact) in contacts.iter_mut().enumerate() {
            contact.take_if(|foot| proxy.corners(foot).any(|(other, _)| kinds[other] != kinds[site]));
        }
        Self { claims, contacts, growths, reaches: cover.reaches }
    }
}

/// Each site's weights, and the growths. The bones are given as they run through the flesh, and as they were drawn.
pub(super) fn warmed(
    welded: &Welded,
    solid: &Solid,
    proxy: &Proxy,
    [bones, as_drawn]: [Bones; 2],
    options: &BindOptions,
) -> Result<(Vec<Row>, Vec<Growth>), SkinError> {
    reached(0.35);
    let (matrix, Claimed { claims, mut contacts, growths, .. }) =
        rayon::join(|| conductances(proxy, solid), || Claimed::of(proxy, solid, bones, &options.terms));
    let given = given_weights(welded, solid, proxy, &growths, options)?;
    let ramps = (options.method == Method::Ramp).then(|| Ramps::of(bones.lines));
    let source = |(site, claim): (usize, &Claim)| {
        let heat = HEAT * claim.heat / options.smoothness.powi(2);
        match &ramps {
            _ if !given[site].is_empty() => Source { shares: given[site].clone(), heat: GIVEN },
            Some(ramps) if claim.is_direct => {
                Source { shares: ramps.at(claim.bone, proxy.sites[site]), heat: RAMP_HEAT * heat }
            }
            _ => Source { shares: claim.shares.clone(), heat },
        }
    };
    let sources = Vec::from_iter(claims.iter().enumerate().map(source));
    contacts.iter_mut().zip(&given).filter(|(_, given)| !given.is_empty()).for_each(|(contact, _)| *contact = None);

    reached(0.55);
    let mut rows = diffuse(proxy, matrix, &contacts, &sources, bones.lines.len())?;
    if ramps.is_none() {
        rows = rows.into_par_iter().map(without_tail).collect();
    }
    layers::ease(proxy, &claims, &contacts, &mut rows);
    for skirt in growths.iter().filter(|growth| growth.kind == Kind::Skirt) {
        layers::relax(&skirts::taut_edges(proxy, bones, skirt), &mut rows);
    }
    if let Some(body) = bones.body.filter(|body| !body.twisted.is_empty() && ramps.is_none()) {
        rows.par_iter_mut().zip(&proxy.sites).for_each(|(row, &site)| twist::share_out(&body.twisted, site, row));
    }
    if options.rigid_parts {
        let fix = |growth: &Growth, rows: &mut [Row]| {
            growth.sites.iter().for_each(|&site| rows[site] = vec![(growth.bone as u32, 1.0)])
        };
        let loose = || growths.iter().filter(|growth| matches!(growth.kind, Kind::Loose | Kind::Prop));
        loose().for_each(|growth| fix(growth, &mut rows));
        parts::stiffen(proxy, solid, as_drawn, &claims, &contacts, &mut rows);
        // A machine's plates pick their own bones, but not its hair, its cape or its sword.
        let is_worn = |growth: &&Growth| {
            let places = Vec::from_iter(growth.sites.iter().map(|&site| proxy.sites[site]));
            let is_long = Some(bounds(&places)).is_some_and(|(low, high)| (high - low).max() > LONG);
            growth.kind == Kind::Prop
                || (is_long && (bones.role(growth.bone) == Some(Role::Skull) || bones.is_centred(&places)))
        };
        loose().filter(is_worn).for_each(|growth| fix(growth, &mut rows));
    }
    rows.iter_mut().zip(given).filter(|(_, given)| !given.is_empty()).for_each(|(row, given)| *row = given);
    Ok((rows, growths))
}

/// For each site, the weights that it holds, finds on the old skin, or takes from held skin that it is worn on.
fn given_weights(
    welded: &Welded,
    solid: &Solid,
    proxy: &Proxy,
    growths: &[Growth],
    options: &BindOptions,
) -> Result<Vec<Row>, SkinError> {
    let mut given = match &options.old_skin {
        Some(old) => transfer::painted(old, proxy, solid)?,
        None => vec![Row::new(); proxy.sites.len()],
    };
    if let Some(held) = &options.held {
        let mut own = vec![Row::new(); given.len()];
        for (vertex, &place) in welded.place_of.iter().enumerate().filter(|&(v, _)| !held.of(v).is_empty()) {
            if let Some(site) = proxy.site_of[place as usize] {
                own[site as usize] = normalised(held.of(vertex).to_vec());
            }
        }
        let mut hangs = vec![false; given.len()];
        growths.iter().flat_map(|growth| &growth.sites).for_each(|&site| hangs[site] = true);
        let worn = transfer::worn_on(proxy, &own, &hangs);
        for ((given, own), worn) in given.iter_mut().zip(own).zip(worn) {
            *given = [own, std::mem::take(given), worn].into_iter().find(|row| !row.is_empty()).unwrap_or_default();
        }
    }
    Ok(given)
}
