//! What the flesh of a hand shows, whatever the rig: its wrist, its palm, its thumb and its fingers in their order.

use super::flesh::Flesh;
use super::lobes::{Field, Lobe, Slice};
use crate::Vec3;
use crate::geometry::math::{across, direction, least, mean, median, ramp, to_segment};
use crate::rig::Palm;

/// Between how many widths of the palm behind the furthest web a wrist is sought.
const WRIST_SEARCH: (f64, f64) = (0.45, 1.9);
/// A wrist is where the hand has this share left of its width beyond the narrowest.
const WRIST_FLARE: f64 = 0.12;
/// How much narrower than the palm it is to be believed at all, and in full.
const PLAIN_WRIST: (f64, f64) = (0.08, 0.2);
/// The share of the way from there to where the arm has its wrist that is taken, when the two agree.
const ARMS_SAY: f64 = 0.4;
/// How far apart they are when they agree, and when only the flesh is believed, in widths of the palm.
const WRISTS_APART: (f64, f64) = (0.3, 0.6);
/// A lobe that ends under this many widths of the palm beyond the wrist is a cuff or a bracelet.
const PAST_WRIST: f64 = 0.4;
/// How many times thicker or thinner than usual a digit may be.
const GIRTHS: f64 = 2.6;
/// A digit is at least this many times as long as it is thick, and this share of the usual length. Less is a rim.
const SHORTEST: (f64, f64) = (0.6, 0.25);
/// The same for a thumb that shows only from the palm's axis, with the share of the palm's width.
const SHORTEST_UPRIGHT: (f64, f64) = (0.9, 0.15);
/// What makes a lobe a thumb: how far its web and its tip lie behind the others', in widths of the palm; its angle from
/// them, in radians; how much narrower it is than a mitten (log); and the cosine with where the rig has it.
const THUMB_CUES: [f64; 5] = [1.0, 0.2, 0.3, 0.3, 0.1];
/// Without a fifth digit to show it, they must come to this.
const PLAIN_THUMB: f64 = 0.42;
/// Lobes under this many thicknesses long, and under this many apart, may be only the tips of fingers.
const STUBS: (f64, f64) = (2.4, 1.7);
/// They are, if the palm is wide enough for this many more.
const SPARE_WIDTH: f64 = 1.2;
/// The most digits that are believed.
const MOST_DIGITS: usize = 7;
/// Between which shares of the way from the cut to the end a hand that does not fork has its knuckles.
const PADDLE: (f64, f64) = (0.72, 0.83);
/// A section under this many times as wide as it is thick does not show which way the palm faces.
const FLAT: f64 = 1.3;

/// The middle of a lobe, from its web to its tip.
pub struct Line {
    pub lobe: Lobe,
    pub points: Vec<Vec3>,
    /// Its section, about halfway along.
    pub section: Slice,
    pub thickness: f64,
}

pub struct Outline {
    pub wrist: Vec3,
    pub palm: Palm,
    /// The width of the palm.
    pub width: f64,
    pub thumb: Option<Line>,
    /// How much more like a thumb it is than any finger.
    pub thumb_margin: f64,
    /// From the thumb's side on. There is at least one.
    pub fingers: Vec<Line>,
}

impl Line {
    fn of(field: &Field, lobe: Lobe) -> Option<Self> {
        let (solid, root) = (field.solid, field.slice(&lobe.nodes, lobe.web)?.centre);
        let section = field.slice(&lobe.nodes, lobe.web + 0.4 * (lobe.reach - lobe.web))?;
        let end = field.slice(&lobe.nodes, lobe.reach)?.centre;
        let thickness = section.width(direction(section.widest_way().cross(&(end - root)))).max(solid.cell());
        // The last slices lie round one corner of the tip, and not round its axis.
        let slices = field.slices(&lobe.nodes, lobe.web, lobe.reach - thickness / 2.0);
        let mut points = Vec::from_iter(slices.iter().map(|(_, slice)| slice.centre));
        let last = *points.last()?;
        let earlier = points.iter().rfind(|point| (*point - last).norm() > thickness).unwrap_or(&root);
        let onward = direction(if (last - earlier).norm() > thickness / 2.0 { last - earlier } else { end - root });
        let near_tip = lobe.nodes.iter().filter(|&&node| field.distances.cost[node] > lobe.reach - thickness);
        let beyond = near_tip.map(|&node| (solid.nodes()[node].position - last).dot(&onward));
        points.push(last + onward * beyond.fold(solid.cell() / 2.0, f64::max));
        Some(Self { lobe, points, section, thickness })
    }

    /// The axis about which its end has turned from its start, as long as the sine of that turn.
    pub fn curl(&self) -> Vec3 {
        let middle = self.points[self.points.len() / 2];
        direction(middle - self.points[0]).cross(&direction(self.tip() - middle))
    }

    pub fn tip(&self) -> Vec3 {
        self.points[self.points.len() - 1]
    }

    fn free_length(&self) -> f64 {
        self.lobe.reach - self.lobe.web
    }
}

impl Outline {
    /// `by_arm` is where the arm has its wrist, and `thumbward` the rig's guess for a hand that shows no thumb.
    pub fn of(flesh: &Flesh, is_left: bool, by_arm: Vec3, thumbward: Vec3) -> Option<Self> {
        let field = Field::new(&flesh.solid, |point| (point - flesh.cut).dot(&flesh.along).max(0.0));
        let (all, cell) = (Vec::from_iter(0..flesh.solid.nodes().len()), flesh.solid.cell());
        let mut lines = lines_of(flesh, &field);
        lines.retain(|line| line.free_length() > SHORTEST.0 * line.thickness);
        let [girth, length] =
            [|line: &Line| line.thickness, Line::free_length].map(|of| median(lines.iter().map(of)).unwrap_or(0.0));
        lines.retain(|line| {
            (girth / GIRTHS..girth * GIRTHS).contains(&line.thickness) && line.free_length() > SHORTEST.1 * length
        });
        // A hand with no fork near its end is one paddle, whatever a cuff does.
        let is_paddle = lines.iter().all(|line| line.lobe.web < PADDLE.0 / 2.0 * field.furthest());
        if is_paddle {
            lines = vec![paddle(flesh, &field, &all)?];
        }
        let (furthest, mut of_palm) = (knuckle_web(&lines)?, vec![true; all.len()]);
        lines.iter().flat_map(|line| &line.lobe.nodes).for_each(|&node| of_palm[node] = false);
        let width = field.slice(&all, furthest - 2.0 * cell)?.widest();
        let palm_nodes = Vec::from_iter(all.into_iter().filter(|&node| of_palm[node]));
        let (at_wrist, wrist) = wrist(&field, &palm_nodes, furthest, width, by_arm, is_paddle)?;

        let slack = PAST_WRIST * width;
        lines.retain(|line| line.lobe.reach > at_wrist + slack && line.lobe.web > at_wrist - slack);
        lines.sort_by(|a, b| b.free_length().total_cmp(&a.free_length()));
        lines.truncate(MOST_DIGITS);
        let likeliest = thumb_among(&lines, wrist, width, thumbward);
        let (thumb, thumb_margin) =
            (likeliest.map(|(index, _)| lines.remove(index)), likeliest.map_or(1.0, |each| each.1));
        let middle = mean(lines.iter().map(|line| line.points[0]))?;
        let thumb = thumb.or_else(|| upright_thumb(flesh, [wrist, middle], width, &lines));
        let lines = fused(&field, &lines, thumb.as_ref(), width).map_or(lines, |block| vec![block]);
        let (mut lines, along) = (lines, direction(middle - wrist));
        let to_thumb = thumb.as_ref().map_or(thumbward, |thumb| across(thumb.section.centre - middle, along));
        let spans = lines.iter().flat_map(|a| lines.iter().map(|b| across(a.points[0] - b.points[0], along)));
        let row = match &lines[..] {
            [only] if only.section.widest() < FLAT * only.thickness => to_thumb,
            [only] => only.section.widest_way(),
            _ => least(spans, |span| -span.norm())?,
        };
        // A thumb that stands straight out of the palm is beside it by little, but shows which face that is.
        let side = |row: Vec3| Palm::new(along, row, is_left);
        let says = |palm: &Palm| -to_thumb.dot(&(palm.thumbward + palm.inward * f64::from(thumb.is_some()) / 2.0));
        let palm = least([side(row)?, side(-row)?], says)?;
        lines.sort_by(|a, b| b.points[0].dot(&palm.thumbward).total_cmp(&a.points[0].dot(&palm.thumbward)));
        Some(Self { wrist, palm, width, thumb, thumb_margin, fingers: lines })
    }
}

fn lines_of(flesh: &Flesh, field: &Field) -> Vec<Line> {
    let whole = field.lobes().into_iter().filter(|lobe| flesh.holds_whole(&lobe.nodes));
    whole.filter_map(|lobe| Line::of(field, lobe)).collect()
}

/// One block in place of a few stubs in a row, which are the tips of fingers that a scan has fused.
fn fused(field: &Field, lines: &[Line], thumb: Option<&Line>, width: f64) -> Option<Line> {
    let thickness = median(lines.iter().map(|line| line.thickness))?;
    let has_neighbour = |line: &Line| {
        lines
            .iter()
            .map(|other| (other.points[0] - line.points[0]).norm())
            .any(|gap| gap > 0.0 && gap < STUBS.1 * thickness)
    };
    let are_stubs = lines.iter().all(|line| line.free_length() < STUBS.0 * thickness && has_neighbour(line));
    if !are_stubs || lines.len() > 3 || width < (lines.len() as f64 + SPARE_WIDTH) * thickness {
        return None;
    }
    let lowest = lines.iter().map(|line| line.lobe.web).fold(f64::MAX, f64::min) - STUBS.0 * thickness;
    let (web, reach) =
        (thumb.map_or(lowest, |thumb| lowest.max(thumb.lobe.web)), least(lines, |line| -line.lobe.reach)?.lobe.reach);
    let is_own =
        |node: &usize| field.distances.cost[*node] > web && thumb.is_none_or(|thumb| !thumb.lobe.nodes.contains(node));
    Line::of(field, Lobe { nodes: (0..field.solid.nodes().len()).filter(is_own).collect(), web, reach })
}

/// How far out the fingers part. The furthest fork may be a claw's, or where two fingers touch.
fn knuckle_web(lines: &[Line]) -> Option<f64> {
    let mut webs = Vec::from_iter(lines.iter().map(|line| line.lobe.web));
    webs.sort_by(|a, b| b.total_cmp(a));
    webs.get(if webs.len() > 3 { 2 } else { 0 }).copied()
}

/// All that is beyond the widest place near the end.
fn paddle(flesh: &Flesh, field: &Field, all: &[usize]) -> Option<Line> {
    let reach = field.furthest();
    let (web, _) = least(field.slices(all, PADDLE.0 * reach, PADDLE.1 * reach), |(_, slice)| -slice.widest())?;
    let nodes = Vec::from_iter(all.iter().copied().filter(|&node| field.distances.cost[node] > web));
    flesh.holds_whole(&nodes).then(|| Line::of(field, Lobe { nodes, web, reach })).flatten()
}

/// Its distance from the cut, and its place: where the palm begins to widen, as far as it plainly does.
fn wrist(field: &Field, palm: &[usize], web: f64, width: f64, by_arm: Vec3, is_paddle: bool) -> Option<(f64, Vec3)> {
    let slices =
        field.slices(palm, (web - WRIST_SEARCH.1 * width).max(field.solid.cell()), web - WRIST_SEARCH.0 * width);
    let narrowest = slices.iter().map(|(_, slice)| slice.widest()).fold(f64::MAX, f64::min);
    let flare = narrowest + WRIST_FLARE * (width - narrowest).max(0.0);
    let centre = slices.iter().rfind(|(_, slice)| slice.widest() <= flare)?.1.centre;
    let agreement = ramp((by_arm - centre).norm() / width, WRISTS_APART.1, WRISTS_APART.0);
    let behind_web = web - field.distances.cost[field.solid.node_near(by_arm)];
    let plain = match is_paddle {
        // A stump may be a club, a sleeve or a glove, and its width says little.
        true => f64::from(behind_web < 0.0),
        false if behind_web < WRIST_SEARCH.0 * width => 1.0,
        false => ramp(1.0 - narrowest / width, PLAIN_WRIST.0, PLAIN_WRIST.1),
    };
    let own = (1.0 - ARMS_SAY * agreement) * plain;
    let wrist = by_arm.lerp(&centre, own);
    Some((field.distances.cost[field.solid.node_near(wrist)], wrist))
}

/// The lobe that is most like a thumb, and its lead over the next.
fn thumb_among(lines: &[Line], wrist: Vec3, width: f64, thumbward: Vec3) -> Option<(usize, f64)> {
    let along = direction(mean(lines.iter().map(|line| line.section.centre))? - wrist);
    let chord = |line: &Line| direction(line.tip() - line.points[0]);
    let likeness = |index: usize| {
        let (own, others) =
            (&lines[index], || lines.iter().enumerate().filter(|each| each.0 != index).map(|each| each.1));
        let behind = |of: fn(&Line) -> f64| Some((median(others().map(of))? - of(own)) / width);
        let cues = [
            behind(|line| line.lobe.web)?,
            behind(|line| line.lobe.reach)?,
            chord(own).angle(&if lines.len() == 2 { along } else { others().map(chord).sum() }),
            if lines.len() == 2 { (others().next()?.section.widest() / own.section.widest()).ln() } else { 0.0 },
            direction(across(own.section.centre - wrist, along)).dot(&thumbward),
        ];
        Some((index, cues.iter().zip(THUMB_CUES).map(|(cue, weight)| cue * weight).sum::<f64>()))
    };
    let mut ranked = Vec::from_iter((0..lines.len()).filter_map(likeness));
    ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
    let &[(index, first), (_, second)] = ranked.first_chunk()?;
    (lines.len() > 4 || first > PLAIN_THUMB).then_some((index, first - second))
}

/// A thumb that stands square to the arm is no further from the cut than the palm is, but it is from the palm's axis.
fn upright_thumb(flesh: &Flesh, [wrist, knuckles]: [Vec3; 2], width: f64, fingers: &[Line]) -> Option<Line> {
    let palm = wrist.lerp(&knuckles, 0.6);
    let field =
        Field::new(&flesh.solid, |point| to_segment(point, flesh.cut, wrist).min(to_segment(point, wrist, palm)));
    let is_on_palm = |line: &Line| {
        let share = (line.points[0] - wrist).dot(&(knuckles - wrist)) / (knuckles - wrist).norm_squared();
        let is_own = |finger: &Line| (finger.tip() - line.tip()).norm() > finger.section.widest();
        (0.1..0.9).contains(&share)
            && line.free_length() > (SHORTEST_UPRIGHT.0 * line.section.widest()).max(SHORTEST_UPRIGHT.1 * width)
            && fingers.iter().all(is_own)
    };
    least(lines_of(flesh, &field).into_iter().filter(is_on_palm), |line| -line.free_length())
}
