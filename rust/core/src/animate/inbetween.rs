//! The lines of action between key lines.

use nalgebra::{Matrix4, Matrix4x2, Vector4};

use super::{AnimateError, hermite, require_rising, span_at};
use crate::geometry::math::{length_through, wrapped};
use crate::geometry::{Polyline, Vec2};

/// Segments in each line: enough that cutting a bend's corners shortens it by less than a thousandth.
const SEGMENTS: usize = 64;
/// Places along a line that each keep their own time, after its start.
const STATIONS: usize = 8;
/// The factor of a lead at which time all but stops somewhere in a span. It comes to three tenths of that span.
const MOST_LEAD: f64 = 5.0;

/// A line for each frame, from the root, the angles and the length of each key line (Guay et al., 2015).
///
/// Each angle is measured from the segment before, so the end of a line turns with the rest of it and never the other
/// way round. The motion eases out of the first key line and into the last, and overshoots none.
pub fn by_angles(times: &[f64], lines: &[Polyline<2>], frames: &[f64]) -> Result<Vec<Vec<Vec2>>, AnimateError> {
    require_rising(times)?;
    if lines.len() != times.len() {
        return Err(AnimateError::Mismatch);
    }
    let mut keys: Vec<Vec<f64>> = lines.iter().map(taken_apart).collect();
    for index in 1..keys.len() {
        // It is the line as a whole that takes the shorter way round.
        let turned = mean_heading(&keys[index]) - mean_heading(&keys[index - 1]);
        keys[index][2 + SEGMENTS] += wrapped(turned, 0.0) - turned;
    }
    let slope = |key: usize, part: usize| {
        if key == 0 || key + 1 == keys.len() {
            return 0.0;
        }
        let [before, after] = [key - 1, key].map(|k| (keys[k + 1][part] - keys[k][part]) / (times[k + 1] - times[k]));
        if before * after > 0.0 { 2.0 * before * after / (before + after) } else { 0.0 }
    };
    let line = |&frame: &f64| {
        let (key, t) = span_at(times, frame);
        let [a, b, c, d] = hermite(t, times[key + 1] - times[key]);
        let part = |i: usize| a * keys[key][i] + b * slope(key, i) + c * keys[key + 1][i] + d * slope(key + 1, i);
        put_together(&(0..keys[key].len()).map(part).collect::<Vec<_>>())
    };
    Ok(frames.iter().map(line).collect())
}

/// The lines that `between` gives, with the start of each ahead of its time and the end behind, as a whip moves.
///
/// `overlap` is from -1 to 1, and under 0 the end leads. Every key line is still met whole, at its old speed.
pub fn overlapped(
    times: &[f64],
    frames: &[f64],
    overlap: f64,
    between: impl Fn(&[f64]) -> Result<Vec<Vec<Vec2>>, AnimateError>,
) -> Result<Vec<Vec<Vec2>>, AnimateError> {
    let mut lines = between(frames)?;
    if overlap == 0.0 {
        return Ok(lines);
    }
    let station = |station: usize| {
        let lead = overlap.clamp(-1.0, 1.0) * (1.0 - 2.0 * station as f64 / STATIONS as f64) * MOST_LEAD;
        let shifted = |&frame: &f64| {
            let (key, t) = span_at(times, frame);
            frame + lead * (t * (1.0 - t)).powi(2) * (times[key + 1] - times[key])
        };
        between(&Vec::from_iter(frames.iter().map(shifted)))
    };
    let stations = (0..=STATIONS).map(station).collect::<Result<Vec<_>, _>>()?;
    for (frame, line) in lines.iter_mut().enumerate() {
        let mut points = vec![line[0]];
        for segment in 0..SEGMENTS {
            let along = (segment as f64 + 0.5) / SEGMENTS as f64 * STATIONS as f64;
            let [early, late] = [0, 1]
                .map(|next| &stations[along as usize + next][frame])
                .map(|line| line[segment + 1] - line[segment]);
            let way = early.lerp(&late, along.fract()).try_normalize(0.0).unwrap_or_default();
            points.push(points[segment] + way * (line[segment + 1] - line[segment]).norm());
        }
        // What is held still is the end that leads.
        let (shift, leads) = (line[SEGMENTS] - points[SEGMENTS], f64::from(overlap < 0.0));
        *line = points.into_iter().map(|point| point + shift * leads).collect();
    }
    Ok(lines)
}

/// The root's two coordinates, each segment's length, and each segment's turn.
fn taken_apart(line: &Polyline<2>) -> Vec<f64> {
    let points = line.resampled(SEGMENTS + 1);
    let steps = || points.windows(2).map(|pair| pair[1] - pair[0]);
    let turns = steps().scan(0.0, |heading, step| {
        let turn = wrapped(step.y.atan2(step.x) - *heading, 0.0);
        *heading += turn;
        Some(turn)
    });
    [points[0].x, points[0].y].into_iter().chain(steps().map(|step| step.norm())).chain(turns).collect()
}

fn headings(parts: &[f64]) -> impl Iterator<Item = f64> {
    parts[2 + SEGMENTS..].iter().scan(0.0, |heading, turn| {
        *heading += turn;
        Some(*heading)
    })
}

fn mean_heading(parts: &[f64]) -> f64 {
    headings(parts).sum::<f64>() / SEGMENTS as f64
}

fn put_together(parts: &[f64]) -> Vec<Vec2> {
    let mut points = vec![Vec2::new(parts[0], parts[1])];
    for (length, heading) in parts[2..].iter().zip(headings(parts)) {
        points.push(points[points.len() - 1] + Vec2::new(heading.cos(), heading.sin()) * *length);
    }
    points
}

/// A line for each frame, cut from a bicubic Bézier surface for each span between key lines.
///
/// `guides` holds each span's two intermediate lines, which pull the surface without lying on it. With none, the
/// motion runs straight and eases at both ends. What a cubic misses of the key lines is added back, so they are met
/// exactly; and each line is scaled about its root to a length between theirs.
pub fn by_surface(
    times: &[f64],
    lines: &[Polyline<2>],
    guides: &[Option<[Polyline<2>; 2]>],
    frames: &[f64],
) -> Result<Vec<Vec<Vec2>>, AnimateError> {
    require_rising(times)?;
    if lines.len() != times.len() || guides.len() + 1 != times.len() {
        return Err(AnimateError::Mismatch);
    }
    let keys: Vec<Vec<Vec2>> = lines.iter().map(|line| line.resampled(SEGMENTS + 1)).collect();
    let cubics: Vec<Matrix4x2<f64>> = lines.iter().map(cubic).collect();
    let nets: Vec<[Matrix4x2<f64>; 4]> = (guides.iter().zip(cubics.windows(2)))
        .map(|(guides, ends)| {
            let [second, third] = guides.as_ref().map_or([ends[0], ends[1]], |pair| pair.each_ref().map(cubic));
            [ends[0], second, third, ends[1]]
        })
        .collect();
    let line = |&frame: &f64| {
        let (key, t) = span_at(times, frame);
        let (net, in_time) = (&nets[key], bernstein(t));
        let controls: Matrix4x2<f64> = net.iter().zip(&in_time).map(|(row, share)| row * *share).sum();
        let later = in_time[2] + in_time[3];
        let point = |index: usize| {
            let along = bernstein(index as f64 / SEGMENTS as f64);
            let [first, last] = [key, key + 1].map(|k| keys[k][index] - cubics[k].tr_mul(&along));
            controls.tr_mul(&along) + first.lerp(&last, later)
        };
        let points: Vec<Vec2> = (0..=SEGMENTS).map(point).collect();
        let wanted = length_through(&keys[key]) * (1.0 - later) + length_through(&keys[key + 1]) * later;
        let scale = wanted / length_through(&points).max(1e-9 * wanted);
        points.iter().map(|point| points[0] + (point - points[0]) * scale).collect()
    };
    Ok(frames.iter().map(line).collect())
}

fn bernstein(t: f64) -> Vector4<f64> {
    let s = 1.0 - t;
    Vector4::new(s * s * s, 3.0 * s * s * t, 3.0 * s * t * t, t * t * t)
}

/// The control points of the cubic that is nearest the line when both are run through at an even pace.
fn cubic(line: &Polyline<2>) -> Matrix4x2<f64> {
    let (mut normal, mut right) = (Matrix4::zeros(), Matrix4x2::zeros());
    for (index, point) in line.resampled(SEGMENTS + 1).iter().enumerate() {
        let along = bernstein(index as f64 / SEGMENTS as f64);
        normal += along * along.transpose();
        right += along * point.transpose();
    }
    normal.try_inverse().unwrap_or_default() * right
}
