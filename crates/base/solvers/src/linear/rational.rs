//! Guesses the integers that floating-point weights are proportional to, by continued fractions.

const NEGLIGIBLE: f64 = 1e-9;

/// The positive weights with their indices, or `None` if no integers up to `most` fit.
pub fn integer_weights(weights: &[f64], most: u64) -> Option<Vec<(usize, u64)>> {
    let positive = || weights.iter().copied().enumerate().filter(|entry| entry.1 > NEGLIGIBLE);
    let mut scale = 1.0 / positive().map(|entry| entry.1).reduce(f64::min)?;
    for (_, weight) in positive() {
        scale *= denominator(weight * scale, most)?;
    }
    let rounded = |(place, weight): (usize, f64)| {
        let integer = (weight * scale).round();
        (integer <= most as f64).then_some((place, integer as u64))
    };
    positive().map(rounded).collect()
}

/// The denominator of the first convergent of the continued fraction that is close to `value`.
fn denominator(value: f64, most: u64) -> Option<f64> {
    let (mut previous, mut current, mut rest) = (0.0, 1.0, value.fract());
    while current <= most as f64 {
        let scaled = value * current;
        if (scaled - scaled.round()).abs() <= 1e-6 + scaled * 1e-11 {
            return Some(current);
        }
        (previous, current) = (current, (1.0 / rest).floor() * current + previous);
        rest = (1.0 / rest).fract();
    }
    None
}
