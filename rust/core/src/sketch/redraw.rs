//! Drawing over a stretch of a line to replace it (Poirier 2009, 3.2.2.2).

use crate::Vec3;
use crate::geometry::{Polyline, View};

/// The share of the new stretch, at each end, over which it eases into the old line.
const EASED: f64 = 0.25;

/// A stretch of a line, and what takes its place.
#[derive(Debug, Clone)]
pub(super) struct Redrawn {
    /// The distance along the old line where the stretch starts.
    pub from: f64,
    /// Where it ends; never before `from`.
    pub to: f64,
    /// One point for each of the stroke's, in the old line's direction.
    pub points: Vec<Vec3>,
    /// Whether the stroke was drawn against that direction.
    pub backward: bool,
}

/// What the stroke does to the line, seen in `view`; nothing if neither of its ends shows within `reach` of it.
///
/// The new points take the depths of those that they replace, so a line can be shaped from one side and then from
/// another. Where only one end of the stroke is on the line, it replaces all the line that lies ahead of it.
pub(super) fn redrawn(line: &Polyline<3>, stroke: &[Vec3], view: &View, reach: f64) -> Option<Redrawn> {
    let (shown, drawn) = (view.show(line.clone())?, view.flatten(stroke).ok()?);
    let in_space = |along: f64| shown.in_space(along);
    let landing = |share: f64| {
        let (along, gap) = shown.flat.nearest(drawn.at_share(share));
        (gap * view.scale_at(shown.at(along)) <= reach).then_some(along)
    };
    let against = |along: f64, [from, to]: [f64; 2]| {
        let span = EASED * drawn.length();
        (shown.flat.at(along + span) - shown.flat.at(along - span)).dot(&(drawn.at_share(to) - drawn.at_share(from)))
            < 0.0
    };
    let (first, last) = (landing(0.0), landing(1.0));
    let backward = match (first, last) {
        _ if drawn.length() <= 0.0 => return None,
        (None, None) => return None,
        (Some(first), Some(last)) => last < first,
        (Some(first), None) => against(first, [0.0, EASED]),
        (None, Some(last)) => against(last, [1.0 - EASED, 1.0]),
    };
    let (drawn, start, end) = if backward { (drawn.reversed(), last, first) } else { (drawn, first, last) };
    let (from, to) = (start.map_or(0.0, in_space), end.map_or(line.length(), in_space));
    let misses = [(start, 0.0), (end, 1.0)]
        .map(|(along, share)| along.map(|along| shown.flat.at(along) - drawn.at_share(share)).unwrap_or_default());
    let ease = |share: f64| {
        let left = (1.0 - share / EASED).max(0.0);
        left * left * (3.0 - 2.0 * left)
    };
    let points = drawn.points().iter().zip(drawn.lengths()).map(|(point, length)| {
        let share = length / drawn.length();
        view.lift(point + misses[0] * ease(share) + misses[1] * ease(1.0 - share), line.at(from + (to - from) * share))
    });
    Some(Redrawn { from, to, points: points.collect(), backward })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn over_a_slope(stroke: &[[f64; 2]]) -> Option<Redrawn> {
        let slope = Polyline::new(vec![Vec3::zeros(), Vec3::new(8.0, 6.0, 0.0)]).unwrap();
        let stroke: Vec<Vec3> = stroke.iter().map(|&[x, z]| Vec3::new(x, -50.0, z)).collect();
        redrawn(&slope, &stroke, &crate::testing::front(), 0.2)
    }

    #[test]
    fn a_bump_keeps_the_depth_and_meets_the_line_whichever_way_it_is_drawn() {
        for (stroke, backward) in
            [([[2.0, 0.1], [4.0, 1.0], [6.0, 0.1]], false), ([[6.0, 0.1], [4.0, 1.0], [2.0, 0.1]], true)]
        {
            let new = over_a_slope(&stroke).unwrap();
            assert_eq!((new.from, new.to, new.backward), (2.5, 7.5, backward));
            assert_eq!(new.points, [Vec3::new(2.0, 1.5, 0.0), Vec3::new(4.0, 3.0, 1.0), Vec3::new(6.0, 4.5, 0.0)]);
        }
    }

    #[test]
    fn a_stroke_that_leaves_the_line_replaces_the_end_that_it_heads_for() {
        let stretch = |stroke: &[[f64; 2]]| over_a_slope(stroke).map(|new| (new.from, new.to));
        assert_eq!(stretch(&[[4.0, 0.0], [7.0, 2.0]]), Some((5.0, 10.0)));
        assert_eq!(stretch(&[[4.0, 0.0], [1.0, 2.0]]), Some((0.0, 5.0)));
        assert_eq!(stretch(&[[1.0, 2.0], [4.0, 0.0]]), Some((0.0, 5.0)));
        assert_eq!(stretch(&[[1.0, 2.0], [4.0, 2.0]]), None);
    }
}
