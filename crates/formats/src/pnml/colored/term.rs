//! Type-checked terms and their values under a binding.

use std::cmp::Ordering;
use std::rc::Rc;

use cpn_net::Count;

use super::sorts::Color;
use crate::pnml::MAX_UNFOLDED_PLACES;

/// A term whose value is a color, an integer, or a truth value as 0 or 1.
#[derive(Clone, Debug)]
pub(super) enum Scalar {
    Constant(Color),
    Variable(usize),
    /// `by` steps forward in a cycle of `size` colors.
    Shift {
        of: Box<Scalar>,
        by: Color,
        size: Color,
    },
    /// Each component with the size of its sort.
    Tuple(Vec<(Scalar, Color)>),
    Lookup(Box<Scalar>, Rc<[Color]>),
    All(Vec<Scalar>),
    Any(Vec<Scalar>),
    Binary(Operator, Box<Scalar>, Box<Scalar>),
    Cardinality(Box<Multiset>),
    Multiplicity(Box<Multiset>, Box<Scalar>),
    Contains(Box<Multiset>, Box<Multiset>),
    Same(Box<Multiset>, Box<Multiset>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    /// True if the operands compare like this.
    Is(Ordering),
    IsNot(Ordering),
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

#[derive(Clone, Debug)]
pub(super) enum Multiset {
    One(Scalar),
    /// Every color of a sort of this size.
    All(Color),
    Listed(Rc<[Color]>),
    Sum(Vec<Multiset>),
    /// Multiplicities stop at zero.
    Difference(Box<Multiset>, Box<Multiset>),
    Scaled(Scalar, Box<Multiset>),
    /// A tuple of multisets, each with the size of its sort.
    Product(Vec<(Multiset, Color)>),
}

/// Colors in increasing order, with counts above zero.
pub(super) type Tokens = Vec<(Color, Count)>;

/// Why a term has no value.
#[derive(Clone, Copy, Debug, thiserror::Error)]
pub(super) enum Undefined {
    #[error("a number exceeds 64 bits")]
    Overflow,
    #[error("a division by zero")]
    DivisionByZero,
    #[error("a negative multiplicity")]
    Negative,
    #[error("a multiset above the limit of {MAX_UNFOLDED_PLACES} colors")]
    TooLarge,
}

impl Scalar {
    pub(super) fn binary(operator: Operator, left: Self, right: Self) -> Self {
        Self::Binary(operator, Box::new(left), Box::new(right))
    }

    pub(super) fn negated(self) -> Self {
        Self::binary(Operator::Is(Ordering::Equal), self, Self::Constant(0))
    }

    pub(super) fn value(&self, binding: &[Color]) -> Result<Color, Undefined> {
        Ok(match self {
            Self::Constant(color) => *color,
            Self::Variable(variable) => binding[*variable],
            Self::Shift { of, by, size } => shifted(of.value(binding)?, *by, *size),
            Self::Tuple(parts) => parts
                .iter()
                .try_fold(0, |high, (part, size)| Ok(high * size + part.value(binding)?))?,
            Self::Lookup(of, table) => table[of.value(binding)? as usize],
            Self::All(parts) => Color::from(!has_value(parts, 0, binding)?),
            Self::Any(parts) => Color::from(has_value(parts, 1, binding)?),
            Self::Binary(operator, a, b) => operator.apply(a.value(binding)?, b.value(binding)?)?,
            Self::Cardinality(of) => {
                let add = |sum: Color, &(_, count): &(_, Count)| sum.checked_add_unsigned(count);
                of.value(binding)?.iter().try_fold(0, add).ok_or(Undefined::Overflow)?
            }
            Self::Multiplicity(of, color) => {
                let count = count_in(&of.value(binding)?, color.value(binding)?);
                count.try_into().map_err(|_| Undefined::Overflow)?
            }
            Self::Same(a, b) => (a.value(binding)? == b.value(binding)?).into(),
            Self::Contains(large, small) => {
                let (large, small) = (large.value(binding)?, small.value(binding)?);
                small.iter().all(|&(color, count)| count_in(&large, color) >= count).into()
            }
        })
    }

    pub(super) fn add_variables(&self, found: &mut Vec<usize>) {
        match self {
            Self::Constant(_) => {}
            Self::Variable(variable) => found.push(*variable),
            Self::Shift { of, .. } | Self::Lookup(of, _) => of.add_variables(found),
            Self::Tuple(parts) => parts.iter().for_each(|(part, _)| part.add_variables(found)),
            Self::All(parts) | Self::Any(parts) => {
                parts.iter().for_each(|part| part.add_variables(found));
            }
            Self::Binary(_, a, b) => [a, b].iter().for_each(|part| part.add_variables(found)),
            Self::Cardinality(of) => of.add_variables(found),
            Self::Multiplicity(of, color) => {
                of.add_variables(found);
                color.add_variables(found);
            }
            Self::Contains(a, b) | Self::Same(a, b) => {
                [a, b].iter().for_each(|part| part.add_variables(found))
            }
        }
    }
}

/// `(color + by) % size` for `by` in `0..=size`, without overflow.
pub(super) fn shifted(color: Color, by: Color, size: Color) -> Color {
    if color >= size - by { color - (size - by) } else { color + by }
}

fn has_value(parts: &[Scalar], wanted: Color, binding: &[Color]) -> Result<bool, Undefined> {
    for part in parts {
        if part.value(binding)? == wanted {
            return Ok(true);
        }
    }
    Ok(false)
}

pub(super) fn count_in(tokens: &Tokens, color: Color) -> Count {
    tokens.binary_search_by_key(&color, |token| token.0).map_or(0, |at| tokens[at].1)
}

impl Operator {
    fn apply(self, a: Color, b: Color) -> Result<Color, Undefined> {
        let result = match self {
            Self::Is(ordering) => Some((a.cmp(&b) == ordering).into()),
            Self::IsNot(ordering) => Some((a.cmp(&b) != ordering).into()),
            Self::Add => a.checked_add(b),
            Self::Subtract => a.checked_sub(b),
            Self::Multiply => a.checked_mul(b),
            Self::Divide | Self::Remainder if b == 0 => return Err(Undefined::DivisionByZero),
            Self::Divide => a.checked_div_euclid(b),
            Self::Remainder => a.checked_rem_euclid(b),
        };
        result.ok_or(Undefined::Overflow)
    }
}

impl Multiset {
    pub(super) fn value(&self, binding: &[Color]) -> Result<Tokens, Undefined> {
        let mut tokens = Tokens::new();
        self.append(binding, 1, &mut tokens)?;
        tokens.sort_unstable();
        let mut overflows = false;
        tokens.dedup_by(|later, kept| {
            let is_same = later.0 == kept.0;
            if is_same {
                overflows |= kept.1.checked_add(later.1).map(|sum| kept.1 = sum).is_none();
            }
            is_same
        });
        if overflows { Err(Undefined::Overflow) } else { Ok(tokens) }
    }

    fn append(&self, binding: &[Color], factor: Count, out: &mut Tokens) -> Result<(), Undefined> {
        let times = |a: Count, b: Count| a.checked_mul(b).ok_or(Undefined::Overflow);
        match self {
            Self::One(color) => out.push((color.value(binding)?, factor)),
            Self::All(size) => {
                check_size(usize::try_from(*size).unwrap_or(usize::MAX))?;
                out.extend((0..*size).map(|color| (color, factor)));
            }
            Self::Listed(colors) => out.extend(colors.iter().map(|&color| (color, factor))),
            Self::Sum(parts) => parts.iter().try_for_each(|p| p.append(binding, factor, out))?,
            Self::Difference(from, less) => {
                let less = less.value(binding)?;
                for (color, count) in from.value(binding)? {
                    let left = times(count.saturating_sub(count_in(&less, color)), factor)?;
                    out.extend((left > 0).then_some((color, left)));
                }
            }
            Self::Scaled(scalar, of) => {
                let count = scalar.value(binding)?.try_into().map_err(|_| Undefined::Negative)?;
                if count > 0 {
                    of.append(binding, times(factor, count)?, out)?;
                }
            }
            Self::Product(parts) => {
                let mut prefixes = vec![(0, factor)];
                for (part, size) in parts {
                    let tokens = part.value(binding)?;
                    check_size(prefixes.len().saturating_mul(tokens.len()))?;
                    prefixes = itertools::iproduct!(&prefixes, &tokens)
                        .map(|(high, low)| Ok((high.0 * size + low.0, times(high.1, low.1)?)))
                        .collect::<Result<_, _>>()?;
                }
                out.extend(prefixes);
            }
        }
        check_size(out.len())
    }

    fn add_variables(&self, found: &mut Vec<usize>) {
        match self {
            Self::One(color) => color.add_variables(found),
            Self::All(_) | Self::Listed(_) => {}
            Self::Sum(parts) => parts.iter().for_each(|part| part.add_variables(found)),
            Self::Difference(a, b) => [a, b].iter().for_each(|part| part.add_variables(found)),
            Self::Scaled(scalar, of) => {
                scalar.add_variables(found);
                of.add_variables(found);
            }
            Self::Product(parts) => parts.iter().for_each(|(part, _)| part.add_variables(found)),
        }
    }
}

fn check_size(colors: usize) -> Result<(), Undefined> {
    if colors > MAX_UNFOLDED_PLACES { Err(Undefined::TooLarge) } else { Ok(()) }
}
