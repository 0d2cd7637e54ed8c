//! Few keys with fitted handles, for channels that are known on every frame.
//!
//! Between keys a channel is a cubic in time, which is an F-curve whose handles reach a third of the way. The curve is
//! split as by Ramer, Douglas and Peucker, all channels at once, until it is within the tolerance. Then each key goes
//! if its neighbours, moved and fitted again by least squares, can do without it.

use nalgebra::{DMatrix, RowDVector};

use super::{AnimateError, hermite, require_rising};

/// Frames over which a slope's distance from the samples' own counts as a miss. It keeps short spans from swinging.
const SLOPE_WEIGHT: f64 = 0.05;
/// A corner turns this many times as sharply as the motion two frames away. Lower breaks more handles.
const CORNER: f64 = 3.0;
/// Keys on each side of a removed one that may make up for it. More finds fewer keys, slowly.
const HELPERS: usize = 3;
/// In tolerances: a removal that misses by more is not worth mending.
const HOPELESS: f64 = 12.0;
/// Keys fitted at once. A key's pull dies away within a few of its neighbours.
const WINDOW: usize = 16;

/// One number for each channel.
pub type Row = RowDVector<f64>;

/// A key on every channel.
#[derive(Debug, Clone)]
pub struct Key {
    /// The sample at whose time it stands.
    pub sample: usize,
    /// The channels' values.
    pub value: Row,
    /// The slopes on arriving.
    pub before: Row,
    /// The slopes on leaving, which differ only at a corner.
    pub after: Row,
}

/// What the keys must satisfy.
#[derive(Debug, Clone, Default)]
pub struct KeyOptions {
    /// How far the curves may miss a sample, over all channels together. Without it no key is added.
    pub tolerance: Option<f64>,
    /// Samples that get a key in any case, as the first and the last do.
    pub kept: Vec<usize>,
    /// Whether those keys take their samples' values, as the first and the last do.
    pub exact: bool,
    /// The slopes at the start and at the end, where they must meet other motion.
    pub slopes: [Option<Row>; 2],
}

/// Keys for `values`, which has a row for each of the rising `times`.
pub fn fit_keys(times: &[f64], values: &DMatrix<f64>, options: &KeyOptions) -> Result<Vec<Key>, AnimateError> {
    require_rising(times)?;
    let slopes = || options.slopes.iter().flatten();
    if values.nrows() != times.len()
        || options.kept.iter().any(|&sample| sample >= times.len())
        || slopes().any(|row| row.len() != values.ncols())
    {
        return Err(AnimateError::Mismatch);
    }
    if !values.iter().chain(slopes().flatten()).chain(&options.tolerance).all(|value| value.is_finite()) {
        return Err(AnimateError::NotFinite);
    }
    let fitter = Fitter::new(times, values, options);
    let mut keys: Vec<Key> = (0..times.len()).filter(|&at| fitter.kept[at]).map(|at| fitter.key_at(at)).collect();
    fitter.fit_all(&mut keys);
    if let Some(tolerance) = options.tolerance.filter(|&tolerance| fitter.miss(&keys).worst > tolerance) {
        keys = fitter.split(tolerance);
        while fitter.thin(&mut keys, tolerance) {}
        fitter.polish(&mut keys);
    }
    Ok(keys)
}

#[derive(Clone, Copy, Default)]
struct Miss {
    worst: f64,
    sample: usize,
    /// The sum of fourth powers: it follows the worst miss, yet notices every other.
    cost: f64,
}

struct Fitter<'a> {
    times: &'a [f64],
    values: &'a DMatrix<f64>,
    options: &'a KeyOptions,
    kept: Vec<bool>,
    corners: Vec<bool>,
    /// From each sample to the next.
    speeds: Vec<Row>,
}

impl<'a> Fitter<'a> {
    fn new(times: &'a [f64], values: &'a DMatrix<f64>, options: &'a KeyOptions) -> Self {
        let last = times.len() - 1;
        let speeds: Vec<Row> =
            (0..last).map(|at| (values.row(at + 1) - values.row(at)) / (times[at + 1] - times[at])).collect();
        let turn = |at: usize| if (1..last).contains(&at) { (&speeds[at] - &speeds[at - 1]).norm() } else { 0.0 };
        let least = options.tolerance.unwrap_or(0.0).max(1e-6 * values.amax());
        let corner =
            |at: usize| last > 4 && turn(at) > least.max(CORNER * turn(at.saturating_sub(2)).max(turn(at + 2)));
        let corners = (0..=last).map(corner).collect();
        let mut kept = vec![false; times.len()];
        for &sample in options.kept.iter().chain(&[0, last]) {
            kept[sample] = true;
        }
        Self { times, values, options, kept, corners, speeds }
    }

    /// The key that the samples themselves suggest.
    fn key_at(&self, sample: usize) -> Key {
        let last = self.speeds.len();
        let (mut before, mut after) = (&self.speeds[sample.max(1) - 1], &self.speeds[sample.min(last - 1)]);
        let mean = (before + after) / 2.0;
        if let Some(slope) = self.given_slope(sample) {
            (before, after) = (slope, slope);
        } else if !self.corners[sample] {
            (before, after) = (&mean, &mean);
        }
        Key { sample, value: self.values.row(sample).into(), before: before.clone(), after: after.clone() }
    }

    fn given_slope(&self, sample: usize) -> Option<&Row> {
        let end = [0, self.speeds.len()].iter().position(|&end| end == sample)?;
        self.options.slopes[end].as_ref()
    }

    fn is_end(&self, sample: usize) -> bool {
        sample == 0 || sample == self.speeds.len()
    }

    /// What the first key's value and slope, and the second's, count for at the sample.
    fn shares(&self, from: &Key, to: &Key, sample: usize) -> [f64; 4] {
        let span = self.times[to.sample] - self.times[from.sample];
        hermite((self.times[sample] - self.times[from.sample]) / span, span)
    }

    fn miss(&self, keys: &[Key]) -> Miss {
        let mut miss = Miss::default();
        for (from, to) in keys.iter().zip(&keys[1..]) {
            for sample in from.sample..=to.sample {
                let [a, b, c, d] = self.shares(from, to, sample);
                let curve = |k: usize| a * from.value[k] + b * from.after[k] + c * to.value[k] + d * to.before[k];
                let squared: f64 = (0..from.value.len()).map(|k| (curve(k) - self.values[(sample, k)]).powi(2)).sum();
                miss.cost += squared * squared;
                if squared.sqrt() > miss.worst {
                    (miss.worst, miss.sample) = (squared.sqrt(), sample);
                }
            }
        }
        miss
    }

    /// Least squares for a run of keys. Its outer keys stay as they are, unless the whole curve ends there.
    fn fit(&self, keys: &mut [Key]) {
        // For each key, the unknowns that hold its value and its two slopes; and what each unknown is drawn to.
        let mut priors: Vec<(Row, f64)> = Vec::new();
        let mut unknown = |free: bool, prior: Row, weight: f64| {
            free.then(|| {
                priors.push((prior, weight));
                priors.len() - 1
            })
        };
        let count = keys.len();
        let mut slots = Vec::with_capacity(count);
        for (index, key) in keys.iter().enumerate() {
            let (at, own) = (key.sample, self.key_at(key.sample));
            let free = self.is_end(at) || (index > 0 && index + 1 < count);
            let exact = self.is_end(at) || self.corners[at] || (self.options.exact && self.kept[at]);
            let value = unknown(free && !exact, own.value, 1.0);
            let before = unknown(free && self.given_slope(at).is_none(), own.before, SLOPE_WEIGHT.powi(2));
            let after = if self.corners[at] { unknown(free, own.after, SLOPE_WEIGHT.powi(2)) } else { before };
            slots.push([value, before, after]);
        }
        let mut normal = DMatrix::zeros(priors.len(), priors.len());
        let mut right = DMatrix::zeros(priors.len(), self.values.ncols());
        for (slot, (prior, weight)) in priors.iter().enumerate() {
            normal[(slot, slot)] = *weight;
            right.set_row(slot, &(prior * *weight));
        }
        for (pair, held) in keys.windows(2).zip(slots.windows(2)) {
            let rows = [&pair[0].value, &pair[0].after, &pair[1].value, &pair[1].before];
            let held = [held[0][0], held[0][2], held[1][0], held[1][1]];
            for sample in pair[0].sample + 1..pair[1].sample {
                let shares = self.shares(&pair[0], &pair[1], sample);
                let free = || held.iter().zip(shares).filter_map(|(slot, share)| Some(((*slot)?, share)));
                for (slot, share) in free() {
                    free().for_each(|(other, its_share)| normal[(slot, other)] += share * its_share);
                }
                for k in 0..self.values.ncols() {
                    let known: f64 = (0..4).filter(|&i| held[i].is_none()).map(|i| shares[i] * rows[i][k]).sum();
                    free().for_each(|(slot, share)| right[(slot, k)] += share * (self.values[(sample, k)] - known));
                }
            }
        }
        let Some(solved) = normal.cholesky().map(|factor| factor.solve(&right)) else { return };
        for (key, held) in keys.iter_mut().zip(slots) {
            for (row, slot) in [&mut key.value, &mut key.before, &mut key.after].into_iter().zip(held) {
                if let Some(slot) = slot {
                    row.copy_from(&solved.row(slot));
                }
            }
        }
    }

    fn fit_all(&self, keys: &mut [Key]) {
        let count = keys.len();
        for start in (0..count - 1).step_by(WINDOW / 2) {
            self.fit(&mut keys[start..count.min(start + WINDOW)]);
        }
    }

    /// Keys at the corners, and then wherever a span misses most.
    fn split(&self, tolerance: f64) -> Vec<Key> {
        let wanted = (0..self.times.len()).rev().filter(|&at| self.kept[at] || self.corners[at]);
        let mut ahead: Vec<Key> = wanted.map(|at| self.key_at(at)).collect();
        let mut keys: Vec<Key> = ahead.pop().into_iter().collect();
        while let Some(next) = ahead.pop() {
            keys.push(next);
            let span = &keys[keys.len() - 2..];
            let miss = self.miss(span);
            if miss.worst > tolerance && span[0].sample < miss.sample && miss.sample < span[1].sample {
                ahead.extend(keys.pop());
                ahead.push(self.key_at(miss.sample));
            }
        }
        keys
    }

    /// One pass of removals. Says whether any key went.
    fn thin(&self, keys: &mut Vec<Key>, tolerance: f64) -> bool {
        let (count, mut index) = (keys.len(), 1);
        while index + 1 < keys.len() {
            let around = index.saturating_sub(HELPERS + 1)..keys.len().min(index + HELPERS + 2);
            if !self.kept[keys[index].sample] {
                let mut trial = keys[around.clone()].to_vec();
                trial.remove(index - around.start);
                self.fit(&mut trial);
                let miss = self.miss(&trial).worst;
                if miss <= tolerance || (miss < HOPELESS * tolerance && self.settle(&mut trial, tolerance) <= tolerance)
                {
                    keys.splice(around, trial);
                    continue;
                }
            }
            index += 1;
        }
        keys.len() < count
    }

    /// Slides the inner keys in time while that helps, or until the miss is small enough; returns the miss.
    fn settle(&self, keys: &mut Vec<Key>, enough: f64) -> f64 {
        let mut best = self.miss(keys);
        let mut step = ((keys[keys.len() - 1].sample - keys[0].sample) / (4 * keys.len())).max(1);
        while step > 0 && best.worst > enough {
            let before = best.cost;
            for index in 1..keys.len() - 1 {
                let at = keys[index].sample;
                for to in [at.saturating_sub(step), at + step] {
                    if self.kept[at] || to <= keys[index - 1].sample || to >= keys[index + 1].sample {
                        continue;
                    }
                    let mut trial = keys.clone();
                    trial[index] = self.key_at(to);
                    self.fit(&mut trial);
                    let miss = self.miss(&trial);
                    if miss.cost < 0.99 * best.cost {
                        (*keys, best) = (trial, miss);
                        break;
                    }
                }
            }
            if best.cost == before {
                step /= 2;
            }
        }
        best.worst
    }

    /// Makes the best of the keys that are left.
    fn polish(&self, keys: &mut [Key]) {
        let count = keys.len();
        for start in (0..count - 1).step_by(WINDOW / 2) {
            let run = &mut keys[start..count.min(start + WINDOW)];
            let mut trial = run.to_vec();
            self.fit(&mut trial);
            if self.settle(&mut trial, 0.0) < self.miss(run).worst {
                run.clone_from_slice(&trial);
            }
        }
    }
}
