//! The glyph that a gesture makes: a line, a corner, an arch or a loop.
//!
//! Poirier counts straight segments. That count changes with the shake of the hand, so glyphs are told apart here by
//! areas and by least squares, which shake hardly changes, and which are the same at any size and speed.

use std::f64::consts::PI;

use nalgebra::Matrix2;

use crate::geometry::math::{least, length_through, to_segment};
use crate::geometry::{Polyline, Vec2};

/// A glyph is judged on this many evenly spread points.
const POINTS: usize = 64;
/// A line is straight if it strays from its chord by less than this share of it, as a root mean square.
const STRAIGHT: f64 = 0.06;
/// The shorter leg of a corner is at least this share of the glyph. Less is the hook that a lifting pen leaves.
const SHORTEST_LEG: f64 = 0.16;
/// The share of a line, at each end, that may be such a hook.
const HOOK: f64 = 0.08;
/// The area of a bend over that of its triangle is 1 for a corner, 4/3 for a parabola and more for a half circle.
pub(super) const CORNER_FILL: f64 = 1.17;
pub(super) const ARCH_FILL: f64 = 1.2;
/// A corner's legs stray from their lines by less than this share of what they stray from a circle.
const ANGULAR: f64 = 0.62;
/// A leg may stray further than a line, because a quick hand cuts its corners.
const LEG_STRAIGHT: f64 = 0.09;
/// A corner turns by at least this many radians, and an arch by as many between its ends.
const LEAST_TURN: f64 = PI * 50.0 / 180.0;
/// A loop is at least this share of the glyph's length. Less is the pen dithering at a corner.
const SMALLEST_LOOP: f64 = 0.12;
/// A loop's area is at least this share of its length squared; a circle's is 0.08. Less is a line retraced.
const THINNEST_LOOP: f64 = 0.015;
/// An arch is at most this many times as long as the three chords that span it. More is a scribble.
const ARCH_SLACK: f64 = 1.22;
/// With no more points than this, chords cut the corners. An outer leg then needs the second number of them.
const SPARSE: usize = 20;
const LEG_POINTS: usize = 3;
/// They lie on their legs to within this share of the glyph's length, as a root mean square.
const ON_LEGS: f64 = 0.004;
/// The outer legs of a round loop bulge by more than this share of that length squared.
const BULGE: f64 = 0.001;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Glyph {
    Line,
    /// Two straight legs: the share of the length in the first, the radians turned, the second's direction, and the
    /// area over that of their triangle.
    Corner {
        share: f64,
        turn: f64,
        foot: Vec2,
        fill: f64,
    },
    Arch,
    /// Three straight legs, of which the last crosses the first.
    Triangle,
    /// A curve that ends in a round loop.
    Pigtail,
    Other,
}

/// Where two lines cross, as the distance along each.
pub(super) fn crossings(a: &Polyline<2>, b: &Polyline<2>) -> Vec<[f64; 2]> {
    let mut found = Vec::new();
    for (i, p) in a.points().windows(2).enumerate() {
        for (j, q) in b.points().windows(2).enumerate() {
            let sides = [q[0], q[1]].map(|end| (p[1] - p[0]).perp(&(end - p[0])));
            if (sides[0] > 0.0) != (sides[1] > 0.0) {
                let others = [p[0], p[1]].map(|end| (q[1] - q[0]).perp(&(end - q[0])));
                if (others[0] > 0.0) != (others[1] > 0.0) {
                    let share = |[from, to]: [f64; 2]| from / (from - to);
                    found.push([a.distance_to((i, share(others))), b.distance_to((j, share(sides)))]);
                }
            }
        }
    }
    found
}

/// The line without the tremor that would add to its length, at evenly spread points.
pub(super) fn evened(line: &Polyline<2>) -> Polyline<2> {
    let fine = line.resampled(4 * POINTS);
    let mean = |index: usize| {
        let reach = 4.min(index).min(fine.len() - 1 - index);
        fine[index - reach..=index + reach].iter().sum::<Vec2>() / (2 * reach + 1) as f64
    };
    Polyline::measured(Polyline::measured((0..fine.len()).map(mean).collect()).resampled(POINTS))
}

/// The signed area between the points and the chord that closes them.
fn area(points: &[Vec2]) -> f64 {
    points.windows(2).map(|pair| (pair[0] - points[0]).perp(&(pair[1] - points[0]))).sum::<f64>() / 2.0
}

fn chord(points: &[Vec2]) -> Vec2 {
    points[points.len() - 1] - points[0]
}

/// The sum of the squared distances from the points to their chord.
fn straying(points: &[Vec2]) -> f64 {
    points.iter().map(|&point| to_segment(point, points[0], points[points.len() - 1]).powi(2)).sum()
}

fn centred(points: &[Vec2]) -> Vec<Vec2> {
    let middle = points.iter().sum::<Vec2>() / points.len() as f64;
    points.iter().map(|point| point - middle).collect()
}

fn spread(centred: &[Vec2]) -> Matrix2<f64> {
    centred.iter().map(|point| point * point.transpose()).sum()
}

/// The sum of the squared distances from the points to the line that fits them best.
fn off_line(points: &[Vec2]) -> f64 {
    let spread = spread(&centred(points));
    (spread.trace() / 2.0 - ((spread.m11 - spread.m22) / 2.0).hypot(spread.m12)).max(0.0)
}

/// The same for a circle, by Kåsa's fit.
fn off_circle(points: &[Vec2]) -> f64 {
    let points = centred(points);
    let pull: Vec2 = points.iter().map(|point| point * point.norm_squared() / 2.0).sum();
    let centre = spread(&points).try_inverse().unwrap_or_default() * pull;
    let radius = points.iter().map(|point| (point - centre).norm()).sum::<f64>() / points.len() as f64;
    points.iter().map(|point| ((point - centre).norm() - radius).powi(2)).sum()
}

fn is_straight(points: &[Vec2], slack: f64) -> bool {
    let (walked, span) = (length_through(points), chord(points).norm());
    (straying(points) / points.len() as f64).sqrt() < slack * span && walked < ARCH_SLACK * span
}

/// The two inner points at which three chords fit the points best.
fn two_corners(points: &[Vec2]) -> [usize; 2] {
    let last = points.len() - 1;
    let pairs = (1..last).flat_map(|first| (first + 1..last).map(move |second| [first, second]));
    least(pairs, |&[a, b]| straying(&points[..=a]) + straying(&points[a..=b]) + straying(&points[b..]))
        .unwrap_or([0, last])
}

/// Whether three straight legs pass through the few points of a quick hand, whose chords cut the corners.
fn is_on_three_legs(samples: &Polyline<2>) -> bool {
    let points = samples.points();
    let cuts = (LEG_POINTS..points.len()).flat_map(|a| (a + 2..=points.len() - LEG_POINTS).map(move |b| [a, b]));
    let is_sparse = points.len() <= SPARSE;
    is_sparse
        && cuts.into_iter().any(|[a, b]| {
            let off = off_line(&points[..a]) + off_line(&points[a..b]) + off_line(&points[b..]);
            let bulge = (area(&points[..a]) + area(&points[b..])) * area(&points[a - 1..=b]).signum();
            (off / points.len() as f64).sqrt() < ON_LEGS * samples.length() && bulge < BULGE * samples.length().powi(2)
        })
}

/// `line` is what `evened` gave for the `samples`.
pub(super) fn glyph_of(line: &Polyline<2>, samples: &Polyline<2>) -> Glyph {
    let is_loop = |&[from, to]: &[f64; 2]| {
        to - from > SMALLEST_LOOP * line.length()
            && area(line.between(from, to).points()).abs() > THINNEST_LOOP * (to - from).powi(2)
    };
    match crossings(line, line).into_iter().filter(is_loop).collect::<Vec<_>>()[..] {
        [] => open_figure(line.points()),
        [[from, to], ..] => looped_figure(line, samples, from, to),
    }
}

fn looped_figure(line: &Polyline<2>, samples: &Polyline<2>, from: f64, to: f64) -> Glyph {
    let points = line.points();
    let [a, b] = two_corners(points);
    if [&points[..=a], &points[a..=b], &points[b..]].into_iter().all(|leg| is_straight(leg, LEG_STRAIGHT))
        || is_on_three_legs(samples)
    {
        Glyph::Triangle
    } else if line.length() - to < from {
        Glyph::Pigtail
    } else {
        Glyph::Other
    }
}

fn open_figure(points: &[Vec2]) -> Glyph {
    let last = points.len() - 1;
    let apex = least(1..last, |&at| straying(&points[..=at]) + straying(&points[at..])).unwrap_or(1);
    let (legs, share) = ([&points[..=apex], &points[apex..]], apex as f64 / last as f64);
    let turn = chord(legs[0]).angle(&chord(legs[1]));
    let hook = (HOOK * last as f64) as usize;
    if turn < LEAST_TURN || share.min(1.0 - share) < SHORTEST_LEG {
        if is_straight(&points[hook..=last - hook], STRAIGHT) {
            return Glyph::Line;
        } else if share.min(1.0 - share) < SHORTEST_LEG {
            return Glyph::Other;
        }
    }
    let fill = area(points) / area(&[points[0], points[apex], points[last]]);
    let [a, b] = two_corners(points);
    let chords = [chord(&points[..=a]), chord(&points[a..=b]), chord(&points[b..])];
    let walked = (points[1] - points[0]).norm() * last as f64;
    let bends_one_way = chords[0].perp(&chords[1]) * chords[1].perp(&chords[2]) > 0.0
        && chords[0].angle(&chords[1]) + chords[1].angle(&chords[2]) > LEAST_TURN
        && walked < ARCH_SLACK * chords.iter().map(Vec2::norm).sum::<f64>();
    let is_angular = (off_line(legs[0]) + off_line(legs[1])).sqrt() < ANGULAR * off_circle(points).sqrt();
    if turn >= LEAST_TURN && is_angular && legs.into_iter().all(|leg| is_straight(leg, LEG_STRAIGHT)) {
        Glyph::Corner { share, turn, foot: chord(legs[1]).normalize(), fill }
    } else if fill > ARCH_FILL && bends_one_way {
        Glyph::Arch
    } else {
        Glyph::Other
    }
}
