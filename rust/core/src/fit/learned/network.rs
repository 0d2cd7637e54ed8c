//! A perceptron with rectified hidden layers.

use nalgebra::DMatrix;

/// Each layer has a row for each output, and ends in a column of biases.
#[derive(Debug)]
pub struct Network(Vec<DMatrix<f32>>);

fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    let (first, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    Some(*first)
}

impl Network {
    /// Takes one from the front of the bytes, which are little-endian.
    ///
    /// They hold the number of layers; then for each its rows and columns, a step for each column, and the weights by
    /// column, as 16-bit multiples of that step.
    pub fn read(bytes: &mut &[u8], inputs: usize, outputs: usize) -> Option<Self> {
        let count = |bytes: &mut &[u8]| take(bytes).map(|count| usize::from(u16::from_le_bytes(count)));
        let (mut layers, mut width) = (Vec::new(), inputs);
        for _ in 0..count(bytes)? {
            let (rows, columns) = (count(bytes)?, count(bytes).filter(|&columns| columns == width + 1)?);
            let steps: Vec<f32> = (0..columns).map(|_| take(bytes).map(f32::from_le_bytes)).collect::<Option<_>>()?;
            let weight = |at: usize| Some(f32::from(i16::from_le_bytes(take(bytes)?)) * steps[at / rows]);
            layers.push(DMatrix::from_vec(rows, columns, (0..rows * columns).map(weight).collect::<Option<_>>()?));
            width = rows;
        }
        (width == outputs && !layers.is_empty()).then_some(Self(layers))
    }

    /// A column of outputs for each list of inputs.
    pub fn answer(&self, inputs: &[Vec<f32>]) -> DMatrix<f32> {
        let mut values = DMatrix::from_vec(self.0[0].ncols() - 1, inputs.len(), inputs.concat());
        for (index, layer) in self.0.iter().enumerate() {
            let floor = if index + 1 == self.0.len() { f32::MIN } else { 0.0 };
            values = (layer * values.insert_row(layer.ncols() - 1, 1.0)).map(|value| value.max(floor));
        }
        values
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn layer(rows: u16, weights: &[i16]) -> Vec<u8> {
        let columns = weights.len() as u16 / rows;
        let steps = (0..columns).flat_map(|_| 0.5_f32.to_le_bytes());
        let weights = weights.iter().flat_map(|weight| weight.to_le_bytes());
        [rows, columns].into_iter().flat_map(u16::to_le_bytes).chain(steps).chain(weights).collect()
    }

    #[test]
    fn two_rectifiers_give_an_absolute_value_less_the_bias() {
        let bytes = [vec![2, 0], layer(2, &[2, -2, 0, 0]), layer(1, &[2, 2, -8])].concat();
        let network = Network::read(&mut &bytes[..], 1, 1).unwrap();
        assert_eq!(network.answer(&[vec![-3.0], vec![5.0]]).as_slice(), [-1.0, 1.0]);
        assert_eq!(network.answer(&[]).ncols(), 0);
        assert!(Network::read(&mut &bytes[..], 2, 1).is_none() && Network::read(&mut &bytes[..], 1, 2).is_none());
    }
}
