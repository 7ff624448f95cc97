//! Markings in text: `2 p(a) + q(b) + 3 lock`.

use std::ops::Range;

use cpn_colored::{ColoredMarking, ColoredNet, Direct, unfold_marking};
use cpn_net::{
    Count, MAX_COUNT, Marking, Names, Net, PairNet, Place, Token, is_name_character, quote_name,
};
use cpn_protocol::Protocol;
use rustc_hash::FxHashMap;

use crate::Problem;
use crate::lexer::run_length;
use crate::values::Colors;

/// A marking with the names that the text gave to its data, in order of first use.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct NamedMarking {
    pub marking: Marking,
    pub data_names: Vec<String>,
}

/// Looks up a name that stands at some span.
pub(crate) type Find<'a> = &'a dyn Fn(&str, Range<usize>) -> Found;

/// A place and whether it holds data.
type Found = Parsed<(Place, bool)>;
type Parsed<T = NamedMarking> = Result<T, Problem>;

/// The places of a net, indexed by name.
pub(crate) struct NetPlaces<'a>(FxHashMap<&'a str, (Place, bool)>, &'a [cpn_net::PlaceInfo]);

impl<'a> NetPlaces<'a> {
    pub(crate) fn new(places: &'a [cpn_net::PlaceInfo]) -> Self {
        let indexed = places.iter().enumerate().map(|(i, p)| (p.name.as_str(), (i, p.holds_data)));
        Self(indexed.collect(), places)
    }

    pub(crate) fn find(&self, name: &str, span: Range<usize>) -> Found {
        let unknown = || Problem::unknown(span, "place", name, self.1.iter().map(|p| &p.name));
        self.0.get(name).copied().ok_or_else(unknown)
    }
}

pub(crate) fn find_state(protocol: &Protocol, name: &str, span: Range<usize>) -> Found {
    let known = (0..protocol.place_count().min(100_000)).map(|state| protocol.place_name(state));
    let unknown = || Problem::unknown(span, "state", name, known);
    Ok((protocol.find_state(name).ok_or_else(unknown)?, protocol.has_data()))
}

fn find_symbol(protocol: &Protocol, name: &str, span: Range<usize>) -> Found {
    let symbols = || protocol.inputs.iter().map(|input| input.symbol.as_str());
    let symbol = symbols().position(|symbol| symbol == name).ok_or_else(|| {
        let known = symbols().map(quote_name).collect::<Vec<_>>().join(", ");
        Problem::at(span, format!("unknown input symbol `{name}`"))
            .help(format!("the input symbols are: {known}"))
    })?;
    Ok((symbol, protocol.has_data()))
}

/// In an unfolding it may be written as in the colored net.
pub fn parse_net_marking(net: &Net, text: &str) -> Parsed {
    let by_name = || {
        let places = NetPlaces::new(&net.places);
        parse_marking(text, &|name, span| places.find(name, span))
    };
    let Some(colors) = Colors::of_unfolding(net) else { return by_name() };
    let unfolded = colors.marking(text).and_then(|(values, _)| {
        let message = "no run from the initial marking has all these colors";
        unfold_marking(net, &values).ok_or_else(|| Problem::at(0..text.len(), message))
    });
    match unfolded {
        Ok(marking) => Ok(NamedMarking { marking, data_names: Vec::new() }),
        // A place gets a number in its name if another is spelled like its color.
        Err(problem) => by_name().ok().filter(|_| !colors.is_written).ok_or(problem),
    }
}

/// With the names of its data. A token is written `sent(1, 2)` or `sent[1,2]`.
pub fn parse_colored_marking(
    net: &ColoredNet,
    text: &str,
) -> Parsed<(ColoredMarking, Vec<String>)> {
    Colors::of(net).marking(text)
}

/// A marking from which a colored net may run.
pub fn parse_colored_start(system: &Direct, text: &str) -> Parsed {
    let (mut values, data_names) = parse_colored_marking(system.net(), text)?;
    system.net().add_stamps(&mut values).map_err(|place| {
        let name = &system.net().frame.places[place].name;
        Problem::at(0..text.len(), format!("`{name}` has more than this marking can have"))
    })?;
    let start = NamedMarking { marking: system.marking(&values), data_names };
    within_capacities(&system.net().frame, start, text)
}

/// A marking from which a net may run.
pub fn parse_net_start(net: &Net, text: &str) -> Parsed {
    within_capacities(net, parse_net_marking(net, text)?, text)
}

fn within_capacities(net: &Net, start: NamedMarking, text: &str) -> Parsed {
    let Some(place) = net.overfull_place(&start.marking) else { return Ok(start) };
    let name = &net.places[place].name;
    Err(Problem::at(0..text.len(), format!("place `{name}` starts above its capacity")))
}

/// A marking over a protocol's states, with at least two agents.
pub fn parse_configuration(protocol: &Protocol, text: &str) -> Parsed {
    parse_repeated_configuration(protocol, text, 1)
}

/// A marking over a protocol's input symbols, with at least its least number of agents.
pub fn parse_input(protocol: &Protocol, text: &str) -> Parsed {
    parse_repeated_input(protocol, text, 1)
}

/// One of the `copies` that together make a configuration.
pub fn parse_repeated_configuration(protocol: &Protocol, text: &str, copies: Count) -> Parsed {
    let parsed = parse_marking(text, &|name, span| find_state(protocol, name, span))?;
    if parsed.marking.size().saturating_mul(copies) >= 2 { Ok(parsed) } else { Err(too_few(text)) }
}

/// One of the `copies` that together make an input.
pub fn parse_repeated_input(protocol: &Protocol, text: &str, copies: Count) -> Parsed {
    match parse_marking(text, &|name, span| find_symbol(protocol, name, span))? {
        part if part.marking.size().saturating_mul(copies) >= protocol.least_agents() => Ok(part),
        _ if protocol.has_leaders() => Err(Problem::at(0..text.len(), "an input needs an agent")),
        _ => Err(too_few(text)),
    }
}

/// The leaders of a protocol, which may be the only reason for it to have data.
pub(crate) fn parse_leaders(protocol: &Protocol, text: &str) -> Result<Marking, Problem> {
    let find = |name: &str, span| find_state(protocol, name, span);
    let with_data = |name: &str, span| find(name, span).map(|(state, _)| (state, true));
    let parsed = parse_marking(text, &find)
        .or_else(|problem| parse_marking(text, &with_data).or(Err(problem)))?;
    Ok(parsed.marking.canonical())
}

fn parse_marking(text: &str, find: Find) -> Parsed {
    let mut data_names = Vec::new();
    let marking = parse_sum(text, find, &mut data_names)?;
    Ok(NamedMarking { marking, data_names })
}

/// Parses one of several sums that share their data names, adding new names to `data_names`.
pub(crate) fn parse_sum(text: &str, find: Find, data_names: &mut Vec<String>) -> Parsed<Marking> {
    let mut data: FxHashMap<String, usize> = data_names.iter().cloned().zip(0..).collect();
    let mut scanner = Scanner { text, at: 0 };
    let mut tokens = Vec::new();
    while !scanner.rest().is_empty() {
        if !tokens.is_empty() && !scanner.eat('+') {
            return Err(scanner.expected("`+` or the end of the marking"));
        }
        let count = scanner.count()?;
        let (name, span) = scanner.name()?;
        let (place, holds_data) = find(&name, span.clone())?;
        let datum = scanner.datum()?.map(|name| {
            *data.entry(name).or_insert_with_key(|name| {
                data_names.push(name.clone());
                data_names.len() - 1
            })
        });
        if datum.is_some() != holds_data {
            return Err(wrong_kind(&name, holds_data, span));
        }
        tokens.push(Token { datum, place, count });
    }
    let marking: Marking = tokens.into_iter().collect();
    if marking.tokens().any(|token| token.count > MAX_COUNT) {
        return Err(Problem::too_many(0..text.len()));
    }
    Ok(marking)
}

fn wrong_kind(name: &str, holds_data: bool, span: Range<usize>) -> Problem {
    let bare = quote_name(name);
    if holds_data {
        Problem::at(span, format!("`{name}` needs a datum"))
            .help(format!("write `{bare}(a)`, with any name for the datum; in a net, places without data go under `plain`"))
    } else {
        Problem::at(span, format!("`{name}` is plain and takes no datum"))
            .help(format!("write `{bare}`"))
    }
}

/// Reads the name that starts at byte `at` of `text`, bare or quoted, and gives its range.
pub fn scan_name(text: &str, at: usize) -> Result<(String, Range<usize>), Problem> {
    Scanner { text, at }.name()
}

struct Scanner<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Scanner<'a> {
    /// Skips white space.
    fn rest(&mut self) -> &'a str {
        let rest = self.text[self.at..].trim_start();
        self.at = self.text.len() - rest.len();
        rest
    }

    fn eat(&mut self, wanted: char) -> bool {
        let found = self.rest().starts_with(wanted);
        self.at += usize::from(found);
        found
    }

    fn take_while(&mut self, is_wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = run_length(rest, is_wanted);
        self.at += length;
        &rest[..length]
    }

    fn expected(&mut self, what: &str) -> Problem {
        let width = self.rest().chars().next().map_or(0, char::len_utf8);
        Problem::at(self.at..self.at + width, format!("expected {what}"))
    }

    fn count(&mut self) -> Result<Count, Problem> {
        let digits = self.take_while(|c| c.is_ascii_digit());
        let span = self.at - digits.len()..self.at;
        if digits.is_empty() {
            return Ok(1);
        }
        if self.rest().is_empty() || self.rest().starts_with(['+', '(']) {
            return Err(Problem::at(span, "a count needs a name after it")
                .help(format!("a name that starts with a digit goes in quotes: `\"{digits}\"`")));
        }
        self.eat('*');
        let count = digits.parse().ok().filter(|&count| count <= MAX_COUNT);
        count.ok_or_else(|| Problem::too_many(span))
    }

    fn datum(&mut self) -> Result<Option<String>, Problem> {
        if !self.eat('(') {
            return Ok(None);
        }
        let (name, _) = self.name()?;
        if self.rest().starts_with(',') {
            let message = "tokens with several data are not supported on this place";
            let help = "it holds one datum; a net declares a place of pairs as `colored: {\"p\": \"(data, data)\"}`";
            return Err(Problem::at(self.at..self.at + 1, message).help(help));
        }
        if self.eat(')') { Ok(Some(name)) } else { Err(self.expected("`)` after the datum")) }
    }

    fn name(&mut self) -> Result<(String, Range<usize>), Problem> {
        let is_quoted = self.rest().starts_with('"');
        let start = self.at;
        if is_quoted {
            return Ok((self.quoted()?, start..self.at));
        }
        self.take_while(is_name_character);
        if self.text[self.at..].starts_with(['[', '{']) {
            self.skip_tuple()?;
        }
        match &self.text[start..self.at] {
            "" => Err(self.expected("a name")),
            name => Ok((name.to_owned(), start..self.at)),
        }
    }

    fn skip_tuple(&mut self) -> Result<(), Problem> {
        let mut depth = 0_usize;
        let length = self.text[self.at..].find(|c| {
            depth =
                depth + usize::from(matches!(c, '[' | '{')) - usize::from(matches!(c, ']' | '}'));
            depth == 0
        });
        let unclosed = || Problem::at(self.at..self.at + 1, "this bracket is never closed");
        self.at += length.ok_or_else(unclosed)? + 1;
        Ok(())
    }

    fn quoted(&mut self) -> Result<String, Problem> {
        let unclosed = Problem::at(self.at..self.at + 1, "this quote is never closed");
        let mut name = String::new();
        let mut rest = self.text[self.at + 1..].chars();
        loop {
            match rest.next() {
                Some('"') => break,
                Some('\\') => match unicode_escape(rest.as_str()) {
                    Some((c, after)) => {
                        name.push(c);
                        rest = after.chars();
                    }
                    None => name.extend(rest.next()),
                },
                Some(c) => name.push(c),
                None => return Err(unclosed),
            }
        }
        self.at = self.text.len() - rest.as_str().len();
        Ok(name)
    }
}

/// The character of a leading `u{...}`, and what follows it.
pub(crate) fn unicode_escape(text: &str) -> Option<(char, &str)> {
    let body = text.strip_prefix("u{")?;
    let end = body.bytes().take(7).position(|byte| byte == b'}')?;
    Some((char::from_u32(u32::from_str_radix(&body[..end], 16).ok()?)?, &body[end + 1..]))
}

fn too_few(text: &str) -> Problem {
    Problem::at(0..text.len(), "a population has at least two agents")
}
