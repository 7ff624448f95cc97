//! The grammar of expressions, from the loosest operator to the tightest.

use cpn_protocol::{Comparison, Operator};
use winnow::ascii::digit1;
use winnow::combinator::{alt, opt};
use winnow::error::EmptyError;
use winnow::stream::{Location, Stream};
use winnow::token::take_while;
use winnow::{LocatingSlice, Parser, Stateful};

use super::{Assignment, Dialect, Expression, Form, Quantified, Word, is_word_character};
use crate::Problem;
use crate::limits::MAX_NESTING;
use crate::marking::scan_name;

type Input<'a> = Stateful<LocatingSlice<&'a str>, State>;
type Parsed<T = Expression> = Result<T, Problem>;

/// Operators of other languages, and how to write them here.
const FOREIGN_OPERATORS: [(&[&str], &str); 6] = [
    (&["and", "AND", "∧", "/\\"], "write `&&`"),
    (&["or", "OR", "∨", "\\/"], "write `||`"),
    (&["==>", "=>", "implies", "⇒", "→"], "write `->`"),
    (&["mod"], "write `%`"),
    (&["≤", "≥", "≠"], "write `<=`, `>=` or `!=`"),
    (&["¬", "~"], "write `!`"),
];

#[derive(Clone, Copy, Debug)]
struct State {
    dialect: Dialect,
    depth: usize,
    /// Where the last token ended.
    end: usize,
}

/// Parses all of `text` as one expression.
pub fn parse(text: &str, dialect: Dialect) -> Result<Expression, Problem> {
    whole(text, dialect, expression)
}

/// Parses `target = value, ...`, which may be empty or end in a comma.
pub(crate) fn parse_assignments(text: &str) -> Parsed<Vec<Assignment>> {
    whole(text, Dialect::Fields, |input| {
        let mut assignments = Vec::new();
        while !input.is_empty() && (assignments.is_empty() || eat(input, ",")) && !input.is_empty()
        {
            assignments.push(assignment(input)?);
        }
        Ok(assignments)
    })
}

fn assignment(input: &mut Input) -> Parsed<Assignment> {
    let (mut loops, depth) = (Vec::new(), input.state.depth);
    while keyword(input, "forall") {
        deepen(input)?;
        let variable = word(input)?;
        if !keyword(input, "in") {
            return Err(expected(input, "`in` and a range"));
        }
        loops.push((variable, range(input)?));
        require(input, ":")?;
    }
    input.state.depth = depth;
    let target = postfix(input)?;
    if input.starts_with("==") || !eat(input, "=") {
        return Err(expected(input, "`=` and the new value"));
    }
    Ok(Assignment { loops, target, value: expression(input)? })
}

fn whole<T>(text: &str, dialect: Dialect, parse: impl Fn(&mut Input) -> Parsed<T>) -> Parsed<T> {
    let state = State { dialect, depth: 0, end: 0 };
    let input = &mut Stateful { input: LocatingSlice::new(text), state };
    skip_space(input);
    let parsed = parse(input)?;
    let problem = expected(input, "an operator or the end of the expression");
    match input.chars().next() {
        None => Ok(parsed),
        Some(_) if problem.help.is_some() => Err(problem),
        Some('=') => Err(problem.help("equality is `==`, and commas separate assignments")),
        Some('&' | '|') => Err(problem.help("conditions are joined with `&&` and `||`")),
        Some('<' | '>') => Err(problem.help("write `x in lo..=hi` for two bounds")),
        Some(_) => Err(problem),
    }
}

fn expression(input: &mut Input) -> Parsed {
    nested(input, |input| {
        let start = input.current_token_start();
        let first =
            joined(input, "||", Form::Any, |input| joined(input, "&&", Form::All, negation))?;
        if !eat(input, "->") {
            return Ok(first);
        }
        let premise = Expression { span: first.span.clone(), form: Form::Not(Box::new(first)) };
        let conclusion = expression(input)?;
        Ok(since(start, input, Form::Any(vec![premise, conclusion])))
    })
}

fn joined(
    input: &mut Input,
    sign: &'static str,
    form: fn(Vec<Expression>) -> Form,
    part: fn(&mut Input) -> Parsed,
) -> Parsed {
    let start = input.current_token_start();
    let mut parts = vec![part(input)?];
    while eat(input, sign) {
        parts.push(part(input)?);
    }
    Ok(if parts.len() == 1 { parts.remove(0) } else { since(start, input, form(parts)) })
}

fn negation(input: &mut Input) -> Parsed {
    let start = input.current_token_start();
    if !eat(input, "!") {
        return comparison(input);
    }
    let inner = nested(input, negation)?;
    Ok(since(start, input, Form::Not(Box::new(inner))))
}

fn comparison(input: &mut Input) -> Parsed {
    let start = input.current_token_start();
    let left = range(input)?;
    let sign = alt((
        "<=".value(Comparison::AtMost),
        ">=".value(Comparison::AtLeast),
        "==".value(Comparison::Equal),
        "!=".value(Comparison::NotEqual),
        '<'.value(Comparison::Less),
        '>'.value(Comparison::Greater),
    ));
    let form = match token(input, sign) {
        Some(sign) => Form::Compare(Box::new(left), sign, Box::new(range(input)?)),
        None if keyword(input, "in") => Form::In(Box::new(left), Box::new(range(input)?)),
        None => return Ok(left),
    };
    Ok(since(start, input, form))
}

fn range(input: &mut Input) -> Parsed {
    let start = input.current_token_start();
    let low = sum(input)?;
    let high = if eat(input, "..=") {
        Some(Box::new(sum(input)?))
    } else if !eat(input, "..") {
        return Ok(low);
    } else if input.starts_with(|c| is_word_character(c) || "(-#".contains(c))
        && !matches!(next_word(input), "then" | "else")
        && !input.starts_with("->")
    {
        return Err(expected(input, "`=` after `..`").help("a range includes its end: `lo..=hi`"));
    } else {
        None
    };
    Ok(since(start, input, Form::Range(Box::new(low), high)))
}

fn sum(input: &mut Input) -> Parsed {
    let start = input.current_token_start();
    let mut terms = vec![(Operator::Add, product(input)?)];
    while !input.starts_with("->")
        && let Some(sign) =
            token(input, alt(('+'.value(Operator::Add), '-'.value(Operator::Subtract))))
    {
        terms.push((sign, product(input)?));
    }
    Ok(if terms.len() == 1 { terms.remove(0).1 } else { since(start, input, Form::Sum(terms)) })
}

fn product(input: &mut Input) -> Parsed {
    let (start, depth) = (input.current_token_start(), input.state.depth);
    let mut left = signed(input)?;
    let signs = || {
        alt((
            '*'.value(Operator::Multiply),
            '%'.value(Operator::Remainder),
            '/'.value(Operator::Divide),
        ))
    };
    while !input.starts_with("/\\")
        && let Some(sign) = token(input, signs())
    {
        deepen(input)?;
        let right = signed(input)?;
        left = since(start, input, Form::Product(Box::new(left), sign, Box::new(right)));
    }
    input.state.depth = depth;
    Ok(left)
}

fn signed(input: &mut Input) -> Parsed {
    let start = input.current_token_start();
    if !eat(input, "-") {
        return power(input);
    }
    let inner = nested(input, signed)?;
    Ok(since(start, input, Form::Negate(Box::new(inner))))
}

fn power(input: &mut Input) -> Parsed {
    let (start, base) = (input.current_token_start(), postfix(input)?);
    if !eat(input, "^") {
        return Ok(base);
    }
    let exponent = nested(input, signed)?;
    Ok(since(start, input, Form::Product(Box::new(base), Operator::Power, Box::new(exponent))))
}

fn postfix(input: &mut Input) -> Parsed {
    let (start, depth) = (input.current_token_start(), input.state.depth);
    let form = atom(input)?;
    let mut inner = since(start, input, form);
    while input.state.dialect == Dialect::Fields {
        let form = if eat(input, "[") {
            Form::Index(Box::new(inner), Box::new(closed_by("]", input)?))
        } else if !input.starts_with("..") && eat(input, ".") {
            Form::Field(Box::new(inner), word(input)?)
        } else {
            break;
        };
        deepen(input)?;
        inner = since(start, input, form);
    }
    input.state.depth = depth;
    Ok(inner)
}

fn atom(input: &mut Input) -> Parsed<Form> {
    let is_fields = input.state.dialect == Dialect::Fields;
    if let Some((digits, span)) = token(input, digit1.with_span()) {
        let too_large = |_| Problem::at(span, format!("a number is above {}", i64::MAX));
        digits.parse().map(Form::Integer).map_err(too_large)
    } else if eat(input, "(") {
        Ok(closed_by(")", input)?.form)
    } else if is_fields && eat(input, "[") {
        list("]", input).map(Form::List)
    } else if is_fields && eat(input, "{") {
        list("}", input).map(Form::Set)
    } else if eat(input, "#") {
        count(input)
    } else if keyword(input, "true") {
        Ok(Form::Boolean(true))
    } else if keyword(input, "false") {
        Ok(Form::Boolean(false))
    } else if is_fields && keyword(input, "if") {
        conditional(input)
    } else if keyword(input, "exists") {
        quantified(false, input)
    } else if keyword(input, "forall") {
        quantified(true, input)
    } else if input.starts_with(|c| is_word_character(c) || "\"[{".contains(c)) {
        let is_word = is_fields && !input.starts_with('"');
        let name = if is_word { word(input)? } else { place_name(input)? };
        let is_operand_next = input.starts_with(|c| is_word_character(c) || c == '#');
        if name.text == "not"
            && is_operand_next
            && !matches!(next_word(input), "in" | "then" | "else")
        {
            return Err(Problem::at(name.span, "`not` is not an operator").help("write `!`"));
        }
        if eat(input, "(") { call(name, input) } else { Ok(Form::Name(name.text)) }
    } else {
        Err(expected(input, "a number, a name or `(`"))
    }
}

fn call(name: Word, input: &mut Input) -> Parsed<Form> {
    let after_word = input[next_word(input).len()..].trim_start();
    if name.text != "count" || !after_word.starts_with(':') {
        return Ok(Form::Call(name, list(")", input)?));
    }
    let variable = word(input)?;
    require(input, ":")?;
    Ok(Form::CountData(variable, Box::new(closed_by(")", input)?)))
}

fn count(input: &mut Input) -> Parsed<Form> {
    let symbol = place_name(input)?;
    let datum = eat(input, "(").then(|| word(input)).transpose()?;
    if datum.is_some() {
        require(input, ")")?;
    }
    Ok(Form::Count(symbol, datum))
}

fn conditional(input: &mut Input) -> Parsed<Form> {
    let condition = expression(input)?;
    let mut branch = |word| match keyword(input, word) {
        true => expression(input),
        false => Err(expected(input, &format!("`{word}`"))),
    };
    Ok(Form::If(Box::new([condition, branch("then")?, branch("else")?])))
}

fn quantified(is_universal: bool, input: &mut Input) -> Parsed<Form> {
    let mut variables = vec![word(input)?];
    while eat(input, ",") {
        variables.push(word(input)?);
    }
    let domain = keyword(input, "in").then(|| nested(input, range)).transpose()?;
    require(input, ":")?;
    let body = expression(input)?;
    Ok(Form::Quantified(Box::new(Quantified { is_universal, variables, domain, body })))
}

fn closed_by(bracket: &'static str, input: &mut Input) -> Parsed {
    let inner = expression(input)?;
    require(input, bracket).map(|()| inner)
}

fn list(bracket: &'static str, input: &mut Input) -> Parsed<Vec<Expression>> {
    let mut items = Vec::new();
    while !eat(input, bracket) {
        items.push(expression(input)?);
        if !eat(input, ",") && !input.starts_with(bracket) {
            return Err(expected(input, &format!("`,` or `{bracket}`")));
        }
    }
    Ok(items)
}

fn word(input: &mut Input) -> Parsed<Word> {
    let found = token(input, take_while(1.., is_word_character).with_span());
    let (text, span) = found.ok_or_else(|| expected(input, "a name"))?;
    Ok(Word { text: text.to_owned(), span })
}

/// A name as markings spell it, except that `..` ends a bare one.
fn place_name(input: &mut Input) -> Parsed<Word> {
    let start = input.current_token_start();
    let (mut text, mut span) = scan_name(input, 0).map_err(|problem| problem.shifted(start))?;
    if let Some(dots) = text.find("..").filter(|_| !input.starts_with('"')) {
        text.truncate(dots);
        span.end = dots;
    }
    input.next_slice(span.end);
    skip_space(input);
    Ok(Word { text, span: start..start + span.end })
}

/// Consumes a token and the space after it, if it is next.
fn token<'a, T>(input: &mut Input<'a>, token: impl Parser<Input<'a>, T, EmptyError>) -> Option<T> {
    let found = opt(token).parse_next(input).ok()??;
    skip_space(input);
    Some(found)
}

fn skip_space(input: &mut Input) {
    input.state.end = input.current_token_start();
    input.next_slice(input.len() - input.trim_start().len());
}

fn eat(input: &mut Input, sign: &'static str) -> bool {
    token(input, sign).is_some()
}

fn require(input: &mut Input, sign: &'static str) -> Parsed<()> {
    if eat(input, sign) { Ok(()) } else { Err(expected(input, &format!("`{sign}`"))) }
}

fn next_word<'a>(input: &Input<'a>) -> &'a str {
    let rest: &'a str = *input.input;
    &rest[..rest.find(|c| !is_word_character(c)).unwrap_or(rest.len())]
}

fn keyword(input: &mut Input, word: &'static str) -> bool {
    input.starts_with(word) && next_word(input) == word && eat(input, word)
}

fn expected(input: &Input, what: &str) -> Problem {
    let start = input.current_token_start();
    let width = next_word(input).len().max(input.chars().next().map_or(0, char::len_utf8));
    let is_next = |sign: &str| {
        input.starts_with(sign) && (next_word(input).is_empty() || next_word(input) == sign)
    };
    match FOREIGN_OPERATORS
        .iter()
        .find_map(|(signs, help)| Some((signs.iter().find(|s| is_next(s))?, help)))
    {
        Some((sign, help)) => {
            Problem::at(start..start + sign.len(), format!("`{sign}` is not an operator"))
                .help(*help)
        }
        None => Problem::at(start..start + width, format!("expected {what}")),
    }
}

fn since(start: usize, input: &Input, form: Form) -> Expression {
    Expression { form, span: start..input.state.end }
}

fn deepen(input: &mut Input) -> Parsed<()> {
    input.state.depth += 1;
    if input.state.depth <= MAX_NESTING {
        return Ok(());
    }
    let at = input.current_token_start();
    Err(Problem::at(at..at, format!("the expression nests deeper than the limit of {MAX_NESTING}")))
}

fn nested(input: &mut Input, parse: fn(&mut Input) -> Parsed) -> Parsed {
    deepen(input)?;
    let parsed = parse(input);
    input.state.depth -= 1;
    parsed
}
