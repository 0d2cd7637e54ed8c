//! How sure the fit is of each limb, and why not.

use super::learned::{Role, logistic};
use super::placement::centre_line::{Guide, nearest_edge};
use super::placement::programme::resampled;
use super::report::{DOUBTFUL, LimbReport, of_face, of_hand};
use super::task::Task;
use super::terms::{Stage, Table, Term};
use super::trial::Placement;
use crate::Vec3;
use crate::geometry::math::{least, length_through, to_segment};
use crate::rig::Branch;

/// Below this, the doubt is not of one limb but of the choice of rig.
const UNSUITED: f64 = 0.1;
/// Above this, a face at the back is worth no warning.
const SURE: f64 = 0.9;
/// The mean gap from the old skin to the new, as a share of the size, below which they are the same shape.
const SAME_SKIN: f64 = 0.004;
/// The difference in cost over which a rival's odds fall by e. Less is surer of a narrow win.
const COST_OF_ODDS: f64 = 1.5;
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
const HIDDEN: &str = "it is hidden inside the mesh, so its place is a guess";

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

/// The probability that a fit with these faults is right, and the reason for the worst of them.
fn judged(weights: &Table, checks: &[Check]) -> (f64, &'static str) {
    let fault = |&(term, value, _): &Check| weights[term] * value;
    let worst = least(checks, |check| -fault(check)).map_or("", |check| check.2);
    let probability = logistic(weights[Term::Faultless] - checks.iter().map(fault).sum::<f64>());
    // Trials say that a narrow win is mostly right, but the user can settle it at a glance.
    let rival = checks.iter().find(|check| check.0 == Term::Rival);
    let cap = rival.map(|&(_, odds, why)| (1.0 / (1.0 + weights[Term::Tie] * odds), why));
    cap.filter(|cap| cap.0 < probability).unwrap_or((probability, worst))
}

/// What speaks against the fit as a whole, and so against each limb.
fn checks_of_whole(task: &Task, best: &Placement) -> [Check; 8] {
    let (rig, is_free) = (&task.anatomy.graph, f64::from(task.pins.is_empty()));
    let skipped = rig.major.iter().zip(&best.guides.limbs).filter(|(limb, guide)| guide.is_none() && !limb.central);
    let total: f64 = rig.major.iter().map(|limb| limb.length).sum();
    let is_judged = |&limb: &usize| task.roles[limb] != Some(Role::Tail) && !task.is_steered(&rig.major[limb]);
    let unlike = (0..rig.major.len()).filter(is_judged).map(|limb| best.matching.unlike[limb]);
    [
        (Term::Skipped, skipped.map(|(limb, _)| limb.length).sum::<f64>() / total, "many of its limbs have no match"),
        (Term::Tilt, lean(task, best), "its spine or legs had to turn far from how they stand"),
        (Term::Bent, best.values[Term::Bend] * is_free, "it had to be forced into this shape"),
        (Term::UnlikeAll, unlike.sum(), "its limbs do not look like the mesh's"),
        (Term::Behind, best.matching.values[Term::ArmBehind] * is_free, "its arms lie behind the body"),
        (Term::Bare, bare_share(task, best), "much of the mesh is far from any bone"),
        (Term::Boneless, best.matching.boneless, "the mesh has a limb for which it has no bones"),
        (Term::FacesAway, task.backwardness(best.matching.turn) * is_free, "the mesh may face the other way"),
    ]
}

/// What speaks against the choice of a major limb's end. One that the user has placed has no rivals.
fn checks_of_choice(task: &Task, best: &Placement, others: &[Placement], index: usize) -> Vec<Check> {
    let limb = &task.anatomy.graph.major[index];
    if task.is_steered(limb) {
        return Vec::new();
    }
    let rivals = others.iter().filter(|other| other.matching.ends[index].is_some() && best.differs(task, other, limb));
    let odds = rivals.map(|other| (-margin(task, best, other) / COST_OF_ODDS).exp()).fold(0.0, f64::max);
    vec![
        (Term::Rival, odds, "another place suits it almost as well; pin its tip if this one is wrong"),
        (Term::Worn, best.matching.worn[index], "it may be in hair or a wing; pin its tip if it is"),
        (
            Term::Unlike,
            best.matching.unlike[index],
            "that part of the mesh does not look like one; pin its tip if it is wrong",
        ),
        (Term::Unvouched, f64::from(task.roles[index].is_none()), "nothing but its place shows that it belongs there"),
    ]
}

/// By how much the winner beats a rival. A pose can make all of a biped's ends look the wrong way together, so a win
/// that turns one against habit on the network's word alone is none. For a body that no network knows, habit
/// picks the facing, and does not vouch for it.
fn margin(task: &Task, best: &Placement, rival: &Placement) -> f64 {
    let more = |term: Term| (term, rival.values[term] - best.values[term]);
    let is_unknown = task.roles.iter().all(Option::is_none);
    let by_habit = if is_unknown { task.options.terms.weigh([more(Term::Turned)]).max(0.0) } else { 0.0 };
    let margin = rival.cost - best.cost - by_habit;
    let by_network = task.options.terms.weigh([Term::NoHead, Term::NoHand, Term::NoFoot].map(more));
    let is_turned = task.anatomy.graph.upright && more(Term::Turned).1 < 0.0;
    if is_turned && by_network > margin { margin.min(0.0) } else { margin }
}

pub(super) fn assess(task: &Task, best: &Placement, others: &[Placement]) -> Assessment {
    let (rig, weights, whole) = (&task.anatomy.graph, &task.options.terms, checks_of_whole(task, best));
    // An old skin that lies on the new one vouches for its bones, whatever the graph made of them.
    let gaps = best.registration.map_or_else(Vec::new, |registration| registration.gaps(&best.posture));
    let same_skin = |within: &dyn Fn(usize) -> bool| {
        let gaps: Vec<f64> = gaps.iter().filter(|(part, _)| within(*part)).map(|&(_, gap)| gap).collect();
        if gaps.is_empty() { 0.0 } else { 1.0 / (1.0 + (mean(gaps) / SAME_SKIN).powi(4)) }
    };
    // A skin that lies as well the other way round, as a snake's does, vouches for neither.
    let rivals = others.iter().filter(|other| other.is_same_character);
    let odds = rivals.map(|other| (-margin(task, best, other) / COST_OF_ODDS).exp()).fold(0.0, f64::max);
    let alike = same_skin(&|_| true).min(1.0 / (1.0 + weights[Term::Tie] * odds));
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

    let major = rig.major.iter().zip(&best.guides.limbs).enumerate().map(|(index, (limb, guide))| {
        let checks = [&checks_of_choice(task, best, others, index)[..], &whole].concat();
        vouched(report(task, best, limb, guide.as_ref(), &checks))
    });
    let mut limbs: Vec<LimbReport> = major.collect();
    let is_vital = |limb: &Branch| limb.tip() == 0 || !limb.central && (limb.grounded || limb.length > LONG);
    let vital = || {
        limbs
            .iter()
            .zip(&rig.major)
            .filter(|(report, limb)| !report.skipped && is_vital(limb))
            .map(|(report, _)| report)
    };
    let weakest_limb = least(vital(), |report| report.confidence).cloned();
    let all_in_doubt = vital().all(|report| report.confidence < DOUBTFUL);
    // The whole has the worst of each fault, so it is never surer than one of those limbs.
    let mut faults = Table::ZERO;
    faults.add(whole.map(|(term, value, _)| (term, value)));
    for (term, value) in vital().flat_map(|report| report.values.of(Stage::Confidence)) {
        faults[term] = faults[term].max(value);
    }
    faults[Term::Faultless] = -1.0;
    let but_for = |spared: &[Term]| {
        logistic(-weights.weigh(faults.of(Stage::Confidence).filter(|(term, _)| !spared.contains(term))))
    };
    let confidence = but_for(&[]).max(alike).min(weakest_limb.as_ref().map_or(0.0, |report| report.confidence));
    let suitability = but_for(&[Term::Rival, Term::Worn, Term::Boneless, Term::FacesAway]).max(alike);
    limbs.extend(trunk(task, best, &whole).map(vouched));
    let mut details = Vec::new();
    for (index, hand) in task.anatomy.hands.iter().enumerate() {
        details.extend(of_hand(task, best, index, &limbs[hand.branch]));
    }
    let face = of_face(task, best, &limbs[0]);
    for (index, limb) in rig.minor.iter().enumerate() {
        let has_tip = |told: &LimbReport| told.bones.contains(&task.anatomy.parts[rig.anchors[limb.tip()].part].bone);
        if face.as_ref().is_some_and(has_tip) {
            continue;
        }
        if let Some(at) = details.iter().position(has_tip) {
            let LimbReport { name, bones, .. } = report(task, best, limb, None, &[]);
            // A digit has its hand's verdict, and one that the mesh lacks has a report already.
            match &details[at] {
                _ if details.iter().any(|told| told.name == name) => {}
                told if told.skipped && !best.is_same_character => details[at].name = name,
                told => limbs.push(LimbReport { name, bones, path: Vec::new(), ..told.clone() }),
            }
            continue;
        }
        let guide = best.guides.digits.iter().find(|(digit, _)| *digit == index).map(|(_, guide)| guide);
        // An unmatched mane or jaw is still in the flesh, and nothing to report.
        if guide.is_some() || !limb.central && rig.major.iter().all(|major| major.tip() != limb.tip()) {
            limbs.push(vouched(report(task, best, limb, guide, &[])));
        }
    }
    limbs.extend(details.into_iter().chain(face));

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
            "The mesh seems to be lying down, so the rig lies with it. If it should not, give its way up.".into(),
        );
    }
    if faults[Term::FacesAway] > BACKWARD_LIMIT && confidence < SURE {
        warnings.push("The mesh may face the other way. If it does, use Flip Front, or give its front.".into());
    }
    if suitability < if all_in_doubt { DOUBTFUL } else { UNSUITED } {
        let (suits, why) = judged(weights, &whole);
        let why = if suits < DOUBTFUL { why } else { "its limbs do not look like the mesh's" };
        warnings
            .push(format!("The rig does not suit this mesh: {why}. Try another rig, or pin the tips of its limbs."));
    } else if let Some(limb) = weakest_limb.filter(|_| confidence < DOUBTFUL) {
        let reason = if limb.reason.is_empty() { "it and other limbs each fit a little badly" } else { &limb.reason };
        warnings.push(format!("The fit is in doubt at {}: {reason}.", limb.name));
    }
    let mut values = best.values;
    values.add(faults.of(Stage::Confidence));
    Assessment { limbs, confidence, suitability, warnings, limbless, values }
}

/// The report of the spine between the head's fork and the furthest other, if there is any.
fn trunk(task: &Task, best: &Placement, whole: &[Check]) -> Option<LimbReport> {
    let rig = &task.anatomy.graph;
    let ways = rig.major.iter().map(|limb| rig.tree.path(limb.nodes[0], rig.major[0].nodes[0]));
    let central = |nodes: &Vec<usize>| nodes.iter().all(|&node| rig.tree.points[node].x.abs() < CENTRAL);
    let nodes = least(ways.filter(central), |nodes| -rig.tree.length(nodes))?;
    rig.parts_along(&nodes).next()?;
    let head = best.guides.limbs[0].as_ref()?;
    let stations = best.guides.between_limbs().rev().copied().collect();
    let tip = best.posture.at(rig.anchors[rig.major[0].nodes[0]]);
    let guide = Guide { chain: nodes.clone(), stations, tip, ..head.clone() };
    let limb = Branch { nodes, start: 0, ..rig.major[0].clone() };
    (!guide.stations.is_empty()).then(|| report(task, best, &limb, Some(&guide), whole))
}

/// `more` is the checks that are not of how the limb lies.
fn report(task: &Task, best: &Placement, limb: &Branch, guide: Option<&Guide>, more: &[Check]) -> LimbReport {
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
    let tip_height = guide.tip.dot(&best.guides.up) - task.body.solid.lowest(best.guides.up);
    let became_leg = !limb.central
        && tip_height < BECAME_LEG.0
        && anatomy.graph.tree.points[limb.tip()].z - anatomy.ground > BECAME_LEG.1;
    let stretch = if limb.grounded || limb.central { 0.0 } else { (stretched / rest).ln().abs() };
    let checks = [
        (Term::Outside, outside / (length + LENGTH_SLACK), "part of it lies outside the mesh"),
        (Term::Astray, mean(astray), "it strays from the limb that it was matched to"),
        (Term::Stretch, stretch, "it had to change length far more than the rest"),
        (Term::BecameLeg, became_leg.into(), "it does not touch the ground in the rig, but was matched to a leg"),
        (Term::Hidden, guide.stations.is_empty().into(), HIDDEN),
    ];
    let checks = [&checks[..], more].concat();
    values.add(checks.iter().map(|&(term, value, _)| (term, value)));
    let (confidence, reason) = judged(&task.options.terms, &checks);
    let line = guide.stations.iter().map(|station| station.point).chain([guide.tip]);
    let path = line.map(|point| solid.to_world(point)).collect();
    let reason = if confidence < DOUBTFUL {
        reason
    } else if guide.stations.is_empty() {
        HIDDEN
    } else {
        ""
    }
    .into();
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
