//! Skin that hangs round both legs: a skirt, a gown, the tails of a coat.

use super::body::{BodyRig, Bones};
use super::proxy::Proxy;
use super::sight::Claim;
use super::survey::{Growth, Kind, Survey, regions};
use crate::Vec3;
use crate::geometry::math::{across, bounds, direction, least, ramp};
use crate::rig::Role;
use crate::skin::weights::{Row, mixed};

/// Below this share of the thigh, trousers and buttocks have parted, and only a skirt spans both legs.
const PARTED: f64 = 0.4;
/// It also hangs this share of the size below the hips. The belly of a short-legged body does not.
const LEAST_DROP: f64 = 0.08;
/// One that is of the body's own skin must hang this far, or else be this many times as thick at its hem as the legs
/// under it, and as itself higher up.
const LONG: f64 = 0.2;
const OVERHANG: (f64, f64) = (1.35, 0.95);
/// At such a hem, skin within this share of the size of a leg's bone is the leg's.
const LEG: f64 = 0.055;
/// The levels in a thigh's length at which a hem is looked for.
const LEVELS: f64 = 10.0;
/// Between the legs a skirt stands out by this share of its depth. Thighs that are fused have a groove there.
const BRIDGING: f64 = 0.75;
/// Cloth at one level has no gap of this share of its depth.
const APART: f64 = 0.36;
/// Cloth faces away from the body's axis by this cosine, on this share of its area. A tail faces every way.
const RADIAL: (f64, f64) = (0.75, 0.65);
/// The least width of a panel, in distances between the hips. Narrower ones are sashes and scabbards.
const NARROWEST: f64 = 0.5;
/// A panel starts under this height over the hips, in thighs. A cape starts at the shoulders.
const WAIST: f64 = 0.7;
/// The legs' share of a skirt rises from nothing to all between these depths under the hips, in thighs.
const PUSHED: (f64, f64) = (-0.15, 0.55);
/// A shin's share of its leg's rises to this between these depths. More folds a gown at the knee.
const KNEE: (f64, f64, f64) = (0.5, 0.8, 1.6);
/// A leg has all of the skirt from this share of its half width out. Less stretches the cloth between the legs.
const FLANK: f64 = 0.9;
/// No edge is to double its length when a leg swings by this many radians.
const STRIDE: f64 = 1.0;
/// The heat of a skirt's bones, as that of a bone this share of the size away.
const HELD_AS_FROM: f64 = 0.04;

/// Places measured from between the hips: to the left, to the front and downward, in thighs.
#[derive(Clone, Copy)]
pub(crate) struct Hips<'a> {
    body: &'a BodyRig,
    pub centre: Vec3,
    pub thigh: f64,
    /// Half the distance between the hips, in thighs.
    half: f64,
}

impl<'a> Hips<'a> {
    pub fn of(body: Option<&'a BodyRig>) -> Option<Self> {
        let (body, [left, right]) = (body?, body?.thighs?);
        let thigh = Some((left.head - left.tail).dot(&body.up)).filter(|&drop| drop > 1e-6)?;
        Some(Self {
            body,
            centre: left.head.lerp(&right.head, 0.5),
            thigh,
            half: (left.head - right.head).norm() / thigh / 2.0,
        })
    }

    pub fn local(&self, place: Vec3) -> Vec3 {
        let offset = (place - self.centre) / self.thigh;
        Vec3::new(offset.dot(&self.body.left()), offset.dot(&self.body.front), -offset.dot(&self.body.up))
    }
}

fn pelvis(survey: Survey, hips: Hips) -> Option<usize> {
    least(survey.holders().with_role(Role::Trunk), |&bone| survey.bones.lines[bone].distance(hips.centre))
}

/// The bone of the hips, if a part that hangs free is a skirt or one panel of it.
pub(super) fn hips_over(survey: Survey, sites: &[usize]) -> Option<usize> {
    let (hips, proxy) = (Hips::of(survey.bones.body)?, survey.proxy);
    let level = |way: Vec3| across(way, hips.body.up);
    let sides = Vec::from_iter(sites.iter().copied().filter(|&site| level(proxy.normals[site]).norm() > 0.3));
    let is_radial = |site: usize| {
        direction(level(proxy.normals[site])).dot(&direction(level(proxy.sites[site] - hips.centre))).abs() > RADIAL.0
    };
    let places = || sites.iter().map(|&site| hips.local(proxy.sites[site]));
    let (top, hem) = (least(places(), |at| at.z)?, least(places(), |at| -at.z)?);
    let round = direction(Vec3::new(-hem.y, hem.x, 0.0));
    let width = places().map(|at| at.dot(&round)).fold(f64::MIN, f64::max)
        - places().map(|at| at.dot(&round)).fold(f64::MAX, f64::min);
    let encircles =
        [Vec3::x(), Vec3::y(), -Vec3::x(), -Vec3::y()].iter().all(|way| places().any(|at| at.dot(way) > hips.half));
    let is_boot = sites.iter().any(|&site| {
        let bone = survey.claims[site].bone;
        survey.bones.is(bone, Role::is_leg) && survey.cover.wraps(proxy.part_of[site], bone)
    });
    let is_panel = (encircles || (top.z > -WAIST && !is_boot))
        && top.z < PARTED
        && hem.z * hips.thigh > LEAST_DROP
        && width > NARROWEST * 2.0 * hips.half;
    pelvis(survey, hips).filter(|_| is_panel && survey.share(&sides, is_radial) > RADIAL.1)
}

/// The skirts among what is not taken yet, which they then are.
pub(super) fn among_worn(survey: Survey, is_taken: &mut [bool]) -> Vec<Growth> {
    let Survey { proxy, claims, cover, bones, .. } = survey;
    let Some((hips, bone)) = Hips::of(bones.body).and_then(|hips| Some((hips, pelvis(survey, hips)?))) else {
        return Vec::new();
    };
    let places = Vec::from_iter(proxy.sites.iter().map(|&site| hips.local(site)));
    let is_arm = |site: usize| {
        bones.is(claims[site].bone, Role::is_arm)
            && cover.houses(proxy.part_of[site], claims[site].bone)
            && cover.out(&claims[site]) < 2.0
    };
    let is_boned = |site: usize| claims[site].is_direct && bones.is(claims[site].bone, Role::is_extra);
    let is_low =
        Vec::from_iter((0..places.len()).map(|site| places[site].z > PUSHED.0 && !is_taken[site] && !is_arm(site)));
    let mut skirts = Vec::new();
    for mut sites in regions(proxy, &is_low) {
        let reaches = |way: Vec3, least: f64| sites.iter().any(|&site| places[site].dot(&way) > least);
        if !(reaches(Vec3::x(), hips.half)
            && reaches(-Vec3::x(), hips.half)
            && reaches(Vec3::y(), 0.0)
            && reaches(-Vec3::z(), -PARTED))
        {
            continue;
        }
        let part = proxy.part_of[sites[0]];
        let is_skin = survey.holders().with_role(Role::Shin).any(|shin| cover.wraps(part, shin));
        let Some(hem) = hem_of(survey, hips, &places, &sites, is_skin) else { continue };
        if is_skin {
            let is_by_leg = |site: usize| {
                let is_near =
                    |bone: usize| bones.is(bone, Role::is_leg) && bones.lines[bone].distance(proxy.sites[site]) < LEG;
                (0..bones.lines.len()).any(is_near)
            };
            sites.retain(|&site| places[site].z < hem - 0.15 || (places[site].z < hem + 0.1 && !is_by_leg(site)));
        }
        if survey.share(&sites, is_boned) < 0.25 {
            sites.iter().for_each(|&site| is_taken[site] = true);
            skirts.push(Growth::new(Kind::Skirt, sites, bone));
        }
    }
    skirts
}

/// The depth of the lowest cloth that spans the legs. `is_skin`: the legs are of the same surface.
fn hem_of(survey: Survey, hips: Hips, places: &[Vec3], sites: &[usize], is_skin: bool) -> Option<f64> {
    let ends = |site: usize| survey.proxy.neighbours.around(site).map(move |other| [places[site], places[other]]);
    let on_left = sites.iter().filter(|&&site| places[site].x > 0.0).flat_map(|&site| ends(site));
    let crossings = on_left.filter(|[_, b]| b.x <= 0.0).map(|[a, b]| a.lerp(&b, a.x / (a.x - b.x)));
    let mut spans = Vec::from_iter(crossings.filter(|at| at.z > PARTED && at.z * hips.thigh > LEAST_DROP));
    spans.sort_by(|a, b| b.z.total_cmp(&a.z));
    let edges = Vec::from_iter(sites.iter().take_while(|_| !spans.is_empty()).flat_map(|&site| ends(site)));
    let cut = |depth: f64| {
        let across = edges.iter().filter(move |[a, b]| a.z > depth && b.z <= depth);
        across.map(move |[a, b]| a.lerp(b, (a.z - depth) / (a.z - b.z)))
    };
    let thickness =
        |depth: f64| Some(bounds(&Vec::from_iter(cut(depth)))).map_or(0.0, |(low, high)| (high.y - low.y).max(0.0));
    let mut levels = spans.chunk_by(|a, b| (a.z * LEVELS) as i32 == (b.z * LEVELS) as i32);
    let bridge = levels.find(|level| {
        let mut round = Vec::from_iter(cut(level[0].z - 0.5 / LEVELS));
        round.sort_by(|a, b| a.y.total_cmp(&b.y));
        let (low, high) = bounds(&round);
        let (middle, depth) = ((low.y + high.y) / 2.0, high.y - low.y);
        // A tail also crosses the middle, but is narrow, and there is air between it and the legs.
        let is_wide = |at: &Vec3| {
            [1.0, -1.0].iter().all(|side| {
                round.iter().any(|other| side * other.x > hips.half && (other.y - at.y).abs() < APART * depth)
            })
        };
        let is_whole = !is_skin || round.windows(2).all(|pair| pair[1].y - pair[0].y < APART * depth);
        depth > hips.half
            && is_whole
            && level.iter().any(|at| 2.0 * (at.y - middle).abs() > BRIDGING * depth && is_wide(at))
    });
    let hem = bridge?[0].z;
    // A belly narrows into the legs, where a skirt is widest at its hem and stands out over them.
    let overhangs = thickness(hem - 0.1) > (OVERHANG.0 * thickness(hem + 0.15)).max(OVERHANG.1 * thickness(hem / 2.0));
    (!is_skin || overhangs || hem * hips.thigh > LONG).then_some(hem)
}

/// The hips hold the waist, and the legs share the rest evenly from side to side.
pub(super) fn claims(survey: Survey, skirt: &Growth) -> Vec<Claim> {
    let Survey { proxy, bones, claims, .. } = survey;
    let Some(hips) = Hips::of(bones.body) else {
        return skirt.sites.iter().map(|&site| claims[site].clone()).collect();
    };
    let holders = survey.holders();
    // How wide the skirt is at each depth: a closed one may have vertices near its axis.
    let band = |at: Vec3| (at.z.clamp(0.0, 3.0) * 4.0) as usize;
    let mut widths = [hips.half; 13];
    for at in skirt.sites.iter().map(|&site| hips.local(proxy.sites[site])) {
        widths[band(at)] = widths[band(at)].max(at.xy().norm());
    }
    let claim = |&site: &usize| {
        let (place, old) = (proxy.sites[site], &claims[site]);
        let at = hips.local(place);
        let nearest = |role: Role, side: f64| {
            let on_side = |&bone: &usize| side * hips.local(bones.lines[bone].tail).x >= 0.0;
            least(holders.with_role(role).filter(on_side), |&bone| bones.lines[bone].distance(place))
        };
        let whole = |bone: Option<usize>| vec![(bone.unwrap_or(skirt.bone) as u32, 1.0)];
        let leg = |side: f64| -> Row {
            let (thigh, bent) = (nearest(Role::Thigh, side), KNEE.0 * ramp(at.z, KNEE.1, KNEE.2));
            mixed([(&whole(thigh)[..], 1.0 - bent), (&whole(nearest(Role::Shin, side).or(thigh)), bent)])
        };
        let flank = FLANK * at.xy().norm().max(0.7 * widths[band(at)]);
        let (left, pushed) = (ramp(at.x, -flank, flank), ramp(at.z, PUSHED.0, PUSHED.1));
        let trunk = whole(nearest(Role::Trunk, 0.0).filter(|_| at.z < 0.0));
        let shares =
            mixed([(&trunk[..], 1.0 - pushed), (&leg(1.0), pushed * left), (&leg(-1.0), pushed * (1.0 - left))]);
        if at.z < PUSHED.0 && old.is_direct && !bones.is(old.bone, Role::is_arm) {
            return old.clone();
        }
        Claim { shares, bone: skirt.bone, is_direct: false, heat: HELD_AS_FROM.powi(-2), ..*old }
    };
    skirt.sites.iter().map(claim).collect()
}

/// Each edge that a stride could stretch too far, with the step in weight that it can take.
pub(super) fn taut_edges(proxy: &Proxy, bones: Bones, skirt: &Growth) -> Vec<(usize, usize, f64)> {
    let Some(hips) = Hips::of(bones.body) else { return Vec::new() };
    let edges =
        skirt.sites.iter().flat_map(|&a| proxy.neighbours.around(a).filter(move |&b| b > a).map(move |b| (a, b)));
    let allowed = |(a, b): (usize, usize)| {
        let [from, to] = [a, b].map(|site| hips.local(proxy.sites[site]));
        (a, b, (from - to).norm() / (STRIDE * from.lerp(&to, 0.5).yz().norm()))
    };
    edges.map(allowed).filter(|edge| edge.2 < 1.0).collect()
}
