//! What the flesh of a hand shows, whatever the rig: its wrist, its palm, its thumb and its fingers in their order.

use super::flesh::{Flesh, Lobe, Slice};
use crate::Vec3;
use crate::geometry::math::{across, direction, least, mean, median};
use crate::rig::Palm;

/// Between how many widths of the palm behind the furthest web a wrist is sought.
const WRIST_SEARCH: (f64, f64) = (0.45, 1.9);
/// A wrist is where the hand has this share left of its width beyond the narrowest.
const WRIST_FLARE: f64 = 0.12;
/// A lobe that ends under this many widths of the palm beyond the wrist is a cuff or a bracelet.
const PAST_WRIST: f64 = 0.4;
/// How many times thicker or thinner than usual a digit may be.
const GIRTHS: f64 = 2.6;
/// Without a fifth digit to show it, a thumb's web and tip lie this many widths of the palm behind the others'.
const THUMB_SETBACK: f64 = 0.3;
/// The most digits that are believed.
const MOST_DIGITS: usize = 7;

/// The middle of a lobe, from its web to its tip.
pub struct Line {
    pub lobe: Lobe,
    pub points: Vec<Vec3>,
    /// Its section, halfway along.
    pub section: Slice,
    pub thickness: f64,
}

pub struct Outline {
    pub wrist: Vec3,
    pub palm: Palm,
    /// The width of the palm.
    pub width: f64,
    pub thumb: Option<Line>,
    /// From the thumb's side on. There is at least one.
    pub fingers: Vec<Line>,
}

impl Line {
    fn of(flesh: &Flesh, lobe: Lobe) -> Option<Self> {
        let (cell, root) = (flesh.solid.cell(), flesh.slice(&lobe.nodes, lobe.web)?.centre);
        let section = flesh.slice(&lobe.nodes, lobe.web + 0.4 * (lobe.reach - lobe.web))?;
        let end = flesh.slice(&lobe.nodes, lobe.reach)?.centre;
        let thickness = section.width(direction(section.widest_way().cross(&(end - root)))).max(cell);
        // The last slices lie round one corner of the tip, and not round its axis.
        let slices = flesh.slices(&lobe.nodes, lobe.web, lobe.reach - thickness / 2.0);
        let mut points = Vec::from_iter(slices.iter().map(|slice| slice.centre));
        let last = *points.last()?;
        let earlier = points.iter().rfind(|point| (*point - last).norm() > thickness).unwrap_or(&root);
        let onward = direction(if (last - earlier).norm() > thickness / 2.0 { last - earlier } else { end - root });
        let near_tip = lobe.nodes.iter().filter(|&&node| flesh.distances.cost[node] > lobe.reach - thickness);
        let beyond = near_tip.map(|&node| (flesh.place(node) - last).dot(&onward)).fold(cell / 2.0, f64::max);
        points.push(last + onward * beyond);
        Some(Self { lobe, points, section, thickness })
    }

    pub fn tip(&self) -> Vec3 {
        self.points[self.points.len() - 1]
    }

    fn free_length(&self) -> f64 {
        self.lobe.reach - self.lobe.web
    }
}

impl Outline {
    /// `thumbward` is the rig's guess, for a hand that shows no thumb. None unless the end of the arm forks.
    pub fn of(flesh: &Flesh, is_left: bool, thumbward: Vec3) -> Option<Self> {
        let mut lines = Vec::from_iter(flesh.lobes().into_iter().filter_map(|lobe| Line::of(flesh, lobe)));
        let usual = median(lines.iter().map(|line| line.thickness))?;
        let (all, mut of_palm) = (Vec::from_iter(0..flesh.solid.nodes().len()), vec![true; flesh.solid.nodes().len()]);
        lines.retain(|line| (usual / GIRTHS..usual * GIRTHS).contains(&line.thickness));
        let furthest = least(&lines, |line| -line.lobe.reach)?.lobe.web;
        lines.iter().flat_map(|line| &line.lobe.nodes).for_each(|&node| of_palm[node] = false);

        let widest = |slice: &Slice| slice.width(slice.widest_way());
        let width = widest(&flesh.slice(&all, furthest - 2.0 * flesh.solid.cell())?);
        let palm_nodes = Vec::from_iter(all.iter().copied().filter(|&node| of_palm[node]));
        let from = (furthest - WRIST_SEARCH.1 * width).max(flesh.solid.cell());
        let slices = flesh.slices(&palm_nodes, from, furthest - WRIST_SEARCH.0 * width);
        let narrowest = slices.iter().map(widest).fold(f64::MAX, f64::min);
        let at = slices.iter().rposition(|slice| widest(slice) <= narrowest + WRIST_FLARE * (width - narrowest).max(0.0))?;
        let (wrist, at_wrist) = (slices[at].centre, from + at as f64 * flesh.solid.cell());

        lines.retain(|line| line.lobe.reach > at_wrist + PAST_WRIST * width && line.lobe.web > at_wrist - PAST_WRIST * width);
        lines.sort_by(|a, b| b.free_length().total_cmp(&a.free_length()));
        lines.truncate(MOST_DIGITS);
        let thumb = thumb_among(&lines, width)?.map(|index| lines.remove(index));
        let middle = mean(lines.iter().map(|line| line.points[0]))?;
        let along = direction(middle - wrist);
        let spans = lines.iter().flat_map(|a| lines.iter().map(|b| across(a.points[0] - b.points[0], along)));
        let row = least(spans, |span| -span.norm()).filter(|_| lines.len() > 1).unwrap_or(lines[0].section.widest_way());
        let to_thumb = thumb.as_ref().map_or(thumbward, |thumb| across(thumb.section.centre - middle, along));
        let palm = Palm::new(along, row * row.dot(&to_thumb).signum(), is_left)?;
        lines.sort_by(|a, b| b.points[0].dot(&palm.thumbward).total_cmp(&a.points[0].dot(&palm.thumbward)));
        Some(Self { wrist, palm, width, thumb, fingers: lines })
    }
}

/// None of fewer than two lobes; else the thumb's place, if there is one.
fn thumb_among(lines: &[Line], width: f64) -> Option<Option<usize>> {
    let out = |index: usize| (lines[index].lobe.web + lines[index].lobe.reach) / 2.0;
    let first = least(0..lines.len(), |&index| out(index))?;
    let others = median((0..lines.len()).filter(|&index| index != first).map(out))?;
    // Two lobes share their web, so only their tips differ.
    let setback = THUMB_SETBACK * if lines.len() == 2 { 0.25 } else { 1.0 };
    Some((lines.len() > 4 || others - out(first) > setback * width).then_some(first))
}
