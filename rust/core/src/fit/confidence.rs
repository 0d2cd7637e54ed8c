//! How sure the fit is of each limb, and why not.

use super::placement::centre_line::{Guide, nearest_edge};
use super::placement::programme::resampled;
use super::task::Task;
use super::terms::{Stage, Table, Term};
use super::trial::Placement;
use crate::Vec3;
use crate::geometry::math::{least, length_through, to_segment};
use crate::rig::Branch;

/// Below this, a limb needs a look.
const DOUBTFUL: f64 = 0.5;
/// The mean gap from the old skin to the new, as a share of the size, below which they are the same shape.
const SAME_SKIN: f64 = 0.004;
/// The difference in cost over which a rival's odds fall by e. Less is surer of a narrow win.
const COST_OF_ODDS: f64 = 4.0;
/// How clearly the body's face must be at the rig's back for a warning.
const BACKWARD_LIMIT: f64 = 0.3;
/// An end of the trunk shorter than this, in thicknesses, is a rump and no tail.
const RUMP: f64 = 2.0;
/// How many points along a limb are tried for being outside.
const PROBES: usize = 24;
/// Added to a limb's length, in sizes, before what lies outside is set against it. More spares fingers.
const LENGTH_SLACK: f64 = 0.05;
/// Added likewise to the thickness of the trunk and of a limb, in sizes. More spares thin ones.
const ASTRAY_SLACK: (f64, f64) = (0.04, 0.01);
/// Added likewise to its lengths before and after, in sizes.
const STRETCH_SLACK: f64 = 0.01;
/// The old skin does not vouch for a part that shrank to this share of the whole: a speck fits anywhere.
const SHRUNK: f64 = 0.5;
/// The cosine with the vertical below which a body lies down.
const LYING: f64 = 0.5;
/// How far the spine is from the mirror plane at most, in sizes.
const CENTRAL: f64 = 0.04;
/// A limb became a leg if its tip is now lower than the first height and was above the second, in sizes.
const BECAME_LEG: (f64, f64) = (0.03, 0.2);
/// Limbs this long and this far apart, in sizes, show how the spine turned. Less is swayed by ears.
const LONG: f64 = 0.2;
/// How far from a bone skin is covered: this many sizes and this many thicknesses. More overlooks a bare limb.
const COVERED: (f64, f64) = (0.04, 1.8);
/// One sample in this many is tried for that.
const BARE_STRIDE: usize = 7;

/// How one chain of the rig fared.
#[derive(Debug, Clone)]
pub struct LimbReport {
    /// Its longest bone's name.
    pub name: String,
    /// Its bones.
    pub bones: Vec<usize>,
    /// From 0 to 1.
    pub confidence: f64,
    /// The body has no such limb.
    pub skipped: bool,
    /// Why it was skipped or is in doubt; empty otherwise.
    pub reason: String,
    /// The line that it was matched to, in the world.
    pub path: Vec<Vec3>,
    /// The values of the terms that it was checked by.
    pub values: Table,
}

pub(super) struct Assessment {
    pub limbs: Vec<LimbReport>,
    pub confidence: f64,
    pub suitability: f64,
    pub warnings: Vec<String>,
    /// For each part, whether it is on a skipped limb or hangs from one.
    pub limbless: Vec<bool>,
    /// The winner's values, with the worst of each check.
    pub values: Table,
}

/// A term, its value, and what the user is told if it is the worst.
type Check = (Term, f64, &'static str);

/// One at no fault, a half at a fault of one, and falling fast beyond.
fn against(fault: f64) -> f64 {
    1.0 / (1.0 + fault.powi(4))
}

/// The least confidence that the checks leave, and why.
fn weakest(weights: &Table, checks: &[Check]) -> (f64, &'static str) {
    let left = checks.iter().map(|&(term, value, why)| {
        let fault = weights[term] * value;
        (if term.stage() == Stage::Discount { (1.0 - fault).max(0.0) } else { against(fault) }, why)
    });
    least(left, |check| check.0).unwrap_or((1.0, ""))
}

pub(super) fn assess(task: &Task, best: &Placement, others: &[Placement]) -> Assessment {
    let rig = &task.anatomy.graph;
    let skipped = rig.major.iter().zip(&best.guides.limbs).filter(|(limb, guide)| guide.is_none() && !limb.central);
    let total: f64 = rig.major.iter().map(|limb| limb.length).sum();
    let whole = [
        (Term::Skipped, skipped.map(|(limb, _)| limb.length).sum::<f64>() / total, "many of its limbs have no match"),
        (Term::Tilt, lean(task, best), "its spine or legs had to turn far from how they stand"),
        (Term::Strain, best.strain.max(0.0) * f64::from(task.pins.is_empty()), "it had to be forced into this shape"),
        (Term::Bare, bare_share(task, best), "much of the mesh is far from any bone"),
    ];
    let (suits, unsuited) = weakest(&task.options.terms, &whole);
    // An old skin that lies on the new one vouches for its bones, whatever the graph made of them.
    let gaps = best.registration.map_or_else(Vec::new, |registration| registration.gaps(&best.posture));
    let same_skin = |within: &dyn Fn(usize) -> bool| {
        let gaps: Vec<f64> = gaps.iter().filter(|(part, _)| within(*part)).map(|&(_, gap)| gap).collect();
        if gaps.is_empty() { 0.0 } else { against(mean(gaps) / SAME_SKIN) }
    };
    let alike = same_skin(&|_| true);
    let suits = suits.max(alike);
    let vouched = |mut report: LimbReport| {
        let own = |part: usize| report.bones.contains(&task.anatomy.parts[part].bone);
        let shrunk = (0..task.anatomy.parts.len())
            .any(|part| own(part) && best.posture.0[part].stretch.x.exp() < SHRUNK * best.matching.scale);
        let sure = if shrunk { 0.0 } else { alike.min(same_skin(&own)) };
        if sure > DOUBTFUL.max(report.confidence) {
            (report.confidence, report.skipped, report.reason) = (sure, false, String::new());
        }
        report
    };

    let mut limbs: Vec<LimbReport> = Vec::new();
    for (index, (limb, guide)) in rig.major.iter().zip(&best.guides.limbs).enumerate() {
        let rivals =
            others.iter().filter(|other| other.matching.ends[index].is_some() && best.differs(task, other, limb));
        let odds = rivals.map(|other| ((best.cost - other.cost) / COST_OF_ODDS).exp()).fold(0.0, f64::max);
        let choice = [
            (Term::Rival, odds, "another place suits it almost as well; pin its tip if this one is wrong"),
            (Term::Worn, best.matching.worn[index], "it may be in hair or a wing; pin its tip if it is"),
        ];
        // A limb that the user has placed has no rivals.
        let choice = if task.is_steered(limb) { &[][..] } else { &choice };
        limbs.push(vouched(report(task, best, limb, guide.as_ref(), choice, suits)));
    }
    let found = || limbs.iter().zip(&rig.major).filter(|(report, _)| !report.skipped);
    let by_length = found().map(|(report, limb)| seated(task, report) * limb.length).sum::<f64>()
        / found().map(|(_, limb)| limb.length).sum::<f64>().max(f64::MIN_POSITIVE);
    let suitability = by_length.min(suits).max(0.0);
    // Faults of the whole add up: a rig that is a little wrong in every way is in the wrong place.
    let together = whole.iter().map(|&check| weakest(&task.options.terms, &[check]).0).product::<f64>().max(alike);
    let backwardness = task.backwardness(best.matching.turn) * f64::from(task.pins.is_empty());
    let doubts = [(Term::Boneless, best.matching.boneless, ""), (Term::FacesAway, backwardness, "")];
    let is_vital = |limb: &Branch| limb.tip() == 0 || !limb.central && (limb.grounded || limb.length > LONG);
    let vital = found().filter(|(_, limb)| is_vital(limb)).map(|(report, _)| report);
    let weakest_limb = least(vital, |report| report.confidence).cloned();
    let explained = weakest(&task.options.terms, &doubts).0.max(alike).min(together);
    let confidence =
        suitability.min(explained).min(weakest_limb.as_ref().map_or(1.0, |report| report.confidence)).max(0.0);
    limbs.extend(trunk(task, best, suits).map(vouched));
    for (index, limb) in rig.minor.iter().enumerate() {
        let guide = best.guides.digits.iter().find(|(digit, _)| *digit == index).map(|(_, guide)| guide);
        // An unmatched mane or jaw is still in the flesh, and nothing to report.
        if guide.is_some() || !limb.central && rig.major.iter().all(|major| major.tip() != limb.tip()) {
            limbs.push(vouched(report(task, best, limb, guide, &[], 1.0)));
        }
    }

    let mut limbless = vec![false; task.anatomy.parts.len()];
    for (index, part) in task.anatomy.parts.iter().enumerate() {
        let on_skipped = limbs.iter().any(|limb| limb.skipped && limb.bones.contains(&part.bone));
        let below_skipped = part.parent.is_some_and(|parent| limbless[parent]);
        let needed = limbs.iter().any(|limb| !limb.skipped && limb.bones.contains(&part.bone));
        limbless[index] = (on_skipped || (below_skipped && (part.stub || part.twin != Some(index)))) && !needed;
    }
    let mut warnings = Vec::new();
    if (best.matching.turn * Vec3::z()).z < LYING {
        warnings.push(
            "The mesh seems to be lying down, so the rig lies with it. Stand it up along Z if it should not.".into(),
        );
    }
    if backwardness > BACKWARD_LIMIT && alike < DOUBTFUL {
        warnings.push("The mesh may face the other way. If it does, turn it to face as the rig does.".into());
    }
    if suitability.min(together) < DOUBTFUL {
        let why = if together < DOUBTFUL { unsuited } else { "most limbs are in doubt" };
        warnings
            .push(format!("The rig does not suit this mesh: {why}. Try another rig, or pin the tips of its limbs."));
    } else if let Some(LimbReport { name, reason, .. }) = weakest_limb.filter(|limb| limb.confidence < DOUBTFUL) {
        warnings.push(format!("The fit is in doubt at {name}: {reason}."));
    }
    let mut values = best.values;
    values.add(whole.iter().chain(&doubts).map(|&(term, value, _)| (term, value)));
    for limb in &limbs {
        let checks = limb.values.of(Stage::Confidence).chain(limb.values.of(Stage::Discount));
        checks.for_each(|(term, value)| values[term] = values[term].max(value));
    }
    Assessment { limbs, confidence, suitability, warnings, limbless, values }
}

/// The report of the spine between the head's fork and the furthest other, if there is any.
fn trunk(task: &Task, best: &Placement, suits: f64) -> Option<LimbReport> {
    let rig = &task.anatomy.graph;
    let ways = rig.major.iter().map(|limb| rig.tree.path(limb.nodes[0], rig.major[0].nodes[0]));
    let central = |nodes: &Vec<usize>| nodes.iter().all(|&node| rig.tree.points[node].x.abs() < CENTRAL);
    let nodes = least(ways.filter(central), |nodes| -rig.tree.length(nodes))?;
    rig.parts_along(&nodes).next()?;
    let ends = best.guides.limbs.iter().flatten().flat_map(|guide| &guide.stations);
    let stations = best.guides.trunk.iter().filter(|station| ends.clone().all(|end| end.point != station.point));
    let head = best.guides.limbs[0].as_ref()?;
    let mut stations: Vec<_> = stations.copied().collect();
    stations.reverse();
    let tip = best.posture.at(rig.anchors[rig.major[0].nodes[0]]);
    let guide = Guide { chain: nodes.clone(), stations, tip, ..head.clone() };
    let limb = Branch { nodes, start: 0, ..rig.major[0].clone() };
    (!guide.stations.is_empty()).then(|| report(task, best, &limb, Some(&guide), &[], suits))
}

/// How well a limb lies where it is, whether or not another place would do too.
fn seated(task: &Task, report: &LimbReport) -> f64 {
    let checks = report.values.of(Stage::Confidence).chain(report.values.of(Stage::Discount));
    let own = checks.filter(|(term, _)| ![Term::Rival, Term::Worn].contains(term));
    let own = Vec::from_iter(own.map(|(term, value)| (term, value, "")));
    weakest(&task.options.terms, &own).0.max(report.confidence)
}

/// `choice` is the checks of whether the limb has the right end, and `suits` the confidence in the whole.
fn report(
    task: &Task,
    best: &Placement,
    limb: &Branch,
    guide: Option<&Guide>,
    choice: &[Check],
    suits: f64,
) -> LimbReport {
    let (anatomy, posture, solid) = (task.anatomy, &best.posture, &task.body.solid);
    let parts: Vec<usize> = anatomy.graph.parts_along(&limb.nodes).collect();
    let longest = least(parts.iter().copied(), |&part| -anatomy.parts[part].length())
        .unwrap_or(anatomy.graph.anchors[limb.tip()].part);
    let name = anatomy.bones[anatomy.parts[longest].bone].name.clone();
    let bones = parts.iter().map(|&part| anatomy.parts[part].bone).collect();
    let (mut values, reason) = (Table::ZERO, "the mesh has no limb for it".into());
    let skipped = LimbReport { name, bones, confidence: 0.0, skipped: true, reason, path: Vec::new(), values };
    let Some(guide) = guide else { return skipped };
    let joints: Vec<Vec3> = guide.chain.iter().map(|&node| posture.at(anatomy.graph.anchors[node])).collect();
    let length = length_through(&joints);
    let outside = mean(resampled(&joints, PROBES).into_iter().map(|probe| (-solid.depth_at(probe)).max(0.0)));
    let edges = if guide.central { best.guides.trunk_edges.clone() } else { guide.edges() };
    let slack = if guide.central { ASTRAY_SLACK.0 } else { ASTRAY_SLACK.1 };
    let astray = guide.stations.iter().map(|station| {
        let nearest = nearest_edge(posture, &anatomy.graph.anchors, &edges, station.point);
        nearest.map_or(0.0, |(_, gap)| gap / (station.radius + slack))
    });
    let measured = parts.iter().filter(|&&part| !anatomy.parts[part].guessed);
    let (stretched, rest) = measured.fold((STRETCH_SLACK, STRETCH_SLACK), |(stretched, rest), &part| {
        let length = anatomy.parts[part].length();
        (stretched + length * posture.0[part].stretch.x.exp() / best.matching.scale, rest + length)
    });
    let is_tail = limb.central && limb.tip() != 0 && anatomy.graph.major.iter().any(|major| major.tip() == limb.tip());
    if is_tail && anatomy.graph.major.len() > 2 && guide.reach() < RUMP * guide.tip_radius {
        return LimbReport { reason: format!("{}, so it lies within the rump", skipped.reason), ..skipped };
    }
    let inner: Vec<usize> = anatomy.graph.parts_along(&limb.nodes[limb.start..]).collect();
    let kinks = inner.windows(2).map(|pair| posture.0[pair[0]].turn.angle_to(&posture.0[pair[1]].turn));
    let tip_height = guide.tip.dot(&best.guides.up) - task.body.solid.lowest(best.guides.up);
    let became_leg = !limb.central
        && tip_height < BECAME_LEG.0
        && anatomy.graph.tree.points[limb.tip()].z - anatomy.ground > BECAME_LEG.1;
    let stretch = if limb.grounded || limb.central { Term::Stretch } else { Term::ArmStretch };
    let checks = [
        (Term::Outside, outside / (length + LENGTH_SLACK), "part of it lies outside the mesh"),
        (Term::Astray, mean(astray), "it strays from the limb that it was matched to"),
        (stretch, (stretched / rest).ln().abs(), "it had to change length far more than the rest"),
        (Term::Kink, kinks.fold(0.0, f64::max), "one of its joints had to bend very far"),
        (Term::BecameLeg, became_leg.into(), "it does not touch the ground in the rig, but was matched to a leg"),
        (Term::Hidden, guide.stations.is_empty().into(), "it is hidden inside the mesh, so its place is a guess"),
    ];
    let checks = [&checks[..], choice].concat();
    values.add(checks.iter().map(|&(term, value, _)| (term, value)));
    let own = weakest(&task.options.terms, &checks);
    let (confidence, reason) = if suits < own.0 { (suits, "the rig does not suit this mesh") } else { own };
    let line = guide.stations.iter().map(|station| station.point).chain([guide.tip]);
    let path = line.map(|point| solid.to_world(point)).collect();
    let reason = if confidence < DOUBTFUL { reason } else { "" }.into();
    LimbReport { confidence, skipped: false, reason, path, values, ..skipped }
}

/// Zero of nothing.
fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values.into_iter().fold((0.0, 0.0_f64), |(sum, count), value| (sum + value, count + 1.0));
    sum / count.max(1.0)
}

/// How far the trunk, or else the legs, turned from the rig's own directions on average, in radians.
fn lean(task: &Task, best: &Placement) -> f64 {
    let rig = &task.anatomy.graph;
    let turned = |[a, b]: [usize; 2]| {
        let rest = best.matching.turn * (rig.tree.points[b] - rig.tree.points[a]);
        rest.angle(&(best.posture.at(rig.anchors[b]) - best.posture.at(rig.anchors[a])))
    };
    let (mut spine, mut legs) = (Vec::new(), Vec::new());
    for (index, (limb, guide)) in
        rig.major.iter().zip(&best.guides.limbs).enumerate().filter(|(_, (limb, _))| !limb.central)
    {
        legs.extend(guide.as_ref().filter(|_| limb.grounded).map(|_| turned([limb.nodes[limb.start], limb.tip()])));
        let far = rig.major[..index]
            .iter()
            .filter(|other| (rig.tree.points[other.nodes[0]] - rig.tree.points[limb.nodes[0]]).norm() > LONG);
        spine.extend(
            far.filter(|other| !other.central && other.length > LONG)
                .map(|other| turned([other.nodes[0], limb.nodes[0]])),
        );
    }
    mean(spine).max(mean(legs))
}

/// The share of the surface that is further from every bone than the body is thick there.
fn bare_share(task: &Task, best: &Placement) -> f64 {
    let (solid, graph) = (&task.body.solid, &task.body.graph);
    let bones: Vec<_> =
        task.anatomy.parts.iter().zip(&best.posture.0).map(|(part, pose)| (pose.head, pose.place(part.end))).collect();
    let (mut bare, mut total) = (0.0, f64::MIN_POSITIVE);
    for sample in solid.samples().iter().step_by(BARE_STRIDE) {
        let reach = COVERED.0 + COVERED.1 * graph.radii[graph.contour_of[sample.node]];
        let covered = bones.iter().any(|&(head, end)| to_segment(sample.position, head, end) < reach);
        bare += if covered { 0.0 } else { sample.area };
        total += sample.area;
    }
    bare / total
}
