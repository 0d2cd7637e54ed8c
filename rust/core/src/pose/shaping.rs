//! Reducing a stroke to a C or an S, and bending a line by one of its points.

use kurbo::{CubicBez, ParamCurve, ParamCurveDeriv, Point, QuadBez};
use nalgebra::{Matrix4, Vector2, Vector4};

use crate::Vec3;
use crate::geometry::{Polyline, StrokeError, Vec2};

/// Points of the stroke that the curve is fitted to, and of the curve that is returned.
const SAMPLES: usize = 48;
/// Rounds of fitting, and then finding again where on the curve each point belongs.
const ROUNDS: usize = 12;
/// How far along a line a drag is felt, as a share of its length.
const DRAG_REACH: f64 = 0.45;

/// What is made of a stroke.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Shape {
    /// It is kept.
    #[default]
    Drawn,
    /// The nearest cubic curve that bends one way only.
    C,
    /// The nearest cubic curve, which may change its bend once.
    S,
}

impl Shape {
    /// The stroke in this shape, with the same ends. `tangents` is Daval's alpha: the weight of its directions.
    pub fn of(self, stroke: &Polyline<2>, tangents: f64) -> Result<Polyline<2>, StrokeError> {
        if self == Self::Drawn {
            return Ok(stroke.clone());
        }
        let points = stroke.resampled(SAMPLES);
        let mut curve = fitted(&points, true, tangents);
        if self == Self::C && !curve.inflections().is_empty() {
            curve = fitted(&points, false, tangents);
        }
        Polyline::new((0..SAMPLES).map(|step| flat(curve.eval(step as f64 / (SAMPLES - 1) as f64))).collect())
    }
}

fn flat(point: Point) -> Vec2 {
    Vec2::new(point.x, point.y)
}

/// Least squares for the inner control points. A quadratic curve, which has one, cannot change its bend.
fn fitted(points: &[Vec2], cubic: bool, tangents: f64) -> CubicBez {
    let (start, end) = (points[0], points[points.len() - 1]);
    let at = |point: Vec2| Point::new(point.x, point.y);
    let mut times: Vec<f64> = (0..points.len()).map(|step| step as f64 / (points.len() - 1) as f64).collect();
    let mut curve = QuadBez::new(at(start), at((start + end) / 2.0), at(end)).raise();
    for _ in 0..ROUNDS {
        let (mut normal, mut sums) = (Matrix4::zeros(), Vector4::zeros());
        // What lies along `way` of the inner points, taken in these shares, is to be `wanted`.
        let mut ask = |shares: Vector2<f64>, way: Vec2, wanted: Vec2, weight: f64| {
            let row = shares.kronecker(&way);
            normal += weight * row * row.transpose();
            sums += weight * row * way.dot(&wanted);
        };
        for (index, (&t, point)) in times.iter().zip(points).enumerate() {
            let s = 1.0 - t;
            let (inner, outer) = if cubic {
                (Vector2::new(3.0 * s * s * t, 3.0 * s * t * t), start * s.powi(3) + end * t.powi(3))
            } else {
                (Vector2::new(2.0 * s * t, 0.0), start * s * s + end * t * t)
            };
            [Vec2::x(), Vec2::y()].into_iter().for_each(|axis| ask(inner, axis, point - outer, 1.0));
            let (inner, outer) = if cubic {
                (Vector2::new(3.0 * s * (s - 2.0 * t), 3.0 * t * (2.0 * s - t)), 3.0 * (end * t * t - start * s * s))
            } else {
                (Vector2::new(2.0 * (s - t), 0.0), 2.0 * (end * t - start * s))
            };
            let way = (points[(index + 1).min(points.len() - 1)] - points[index.saturating_sub(1)]).try_normalize(0.0);
            let way = way.unwrap_or_default();
            ask(inner, Vec2::new(-way.y, way.x), -outer, tangents);
        }
        (2..4).for_each(|at| normal[(at, at)] += f64::from(!cubic));
        let Some(found) = normal.try_inverse().map(|inverse| inverse * sums) else { break };
        let [first, second] = [0, 2].map(|row| Point::new(found[row], found[row + 1]));
        curve = if cubic {
            CubicBez::new(at(start), first, second, at(end))
        } else {
            QuadBez::new(at(start), first, at(end)).raise()
        };
        let speeds = curve.deriv();
        for (t, point) in times.iter_mut().zip(points) {
            let speed = flat(speeds.eval(*t));
            let step = (point - flat(curve.eval(*t))).dot(&speed) / speed.norm_squared().max(1e-300);
            *t = (*t + step.clamp(-0.05, 0.05)).clamp(0.0, 1.0);
        }
    }
    curve
}

/// The line with one point moved by `offset`, and its neighbours less and less.
pub fn dragged(points: &[Vec3], grabbed: usize, offset: Vec3) -> Result<Vec<Vec3>, StrokeError> {
    let line = Polyline::new(points.to_vec())?;
    let (middle, reach) = (line.lengths()[grabbed.min(points.len() - 1)], DRAG_REACH * line.length());
    let weight = |distance: f64| (1.0 - ((distance - middle) / reach.max(1e-300)).powi(2)).max(0.0).powi(2);
    Ok(points.iter().zip(line.lengths()).map(|(point, &distance)| point + offset * weight(distance)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn wave(height: impl Fn(f64) -> f64) -> Polyline<2> {
        Polyline::new((0..=200).map(|step| f64::from(step) / 200.0).map(|x| Vec2::new(x, height(x))).collect()).unwrap()
    }

    fn changes_of_bend(line: &Polyline<2>) -> usize {
        let bends: Vec<f64> = line.points().windows(3).map(|p| (p[1] - p[0]).perp(&(p[2] - p[1]))).collect();
        bends.windows(2).filter(|pair| pair[0] * pair[1] < 0.0).count()
    }

    #[test]
    fn the_weight_of_tangents_trades_places_for_directions() {
        let hook = wave(|x| 0.4 * x.powi(8) + 0.1 * (6.0 * x).sin());
        let misses = |tangents: f64| {
            let curve = Shape::S.of(&hook, tangents).unwrap();
            let [ours, theirs] = [&curve, &hook].map(|line| line.resampled(40));
            let turns =
                ours.windows(2).zip(theirs.windows(2)).map(|(a, b)| (a[1] - a[0]).angle(&(b[1] - b[0])).powi(2));
            (theirs.iter().map(|&point| curve.nearest(point).1.powi(2)).sum::<f64>(), turns.sum::<f64>())
        };
        let (plain, weighted) = (misses(0.0), misses(1.0));
        assert!(plain.0 < weighted.0 && weighted.1 < plain.1, "{plain:?} {weighted:?}");
    }

    #[test]
    fn a_shaky_s_becomes_the_cubic_under_it_or_a_c() {
        let cubic = |x: f64| 2.0 * x * (x - 0.6) * (x - 1.0);
        let shaky = wave(|x| cubic(x) + 0.01 * (x * 16.0 * std::f64::consts::PI).sin());
        let fitted = Shape::S.of(&shaky, 0.0).unwrap();
        assert!(fitted.points().iter().all(|point| (point.y - cubic(point.x)).abs() < 0.008));
        assert_eq!((changes_of_bend(&fitted), changes_of_bend(&Shape::C.of(&shaky, 0.0).unwrap())), (1, 0));
    }
}
