//! Nets, their transitions and their guards.

use cpn_net::{Guard, MAX_VARIABLES, Marking, Net, Place, PlaceInfo, Transition, Variable};
use cpn_protocol::Comparison;

use super::document;
use super::reader::Reader;
use super::text::Text;
use crate::Problem;
use crate::diagnostic::Failure;
use crate::expression::{self, Dialect, Expression, Form};
use crate::marking::{NetPlaces, Places, parse_sum};

impl Reader<'_> {
    pub(super) fn net(&self, written: &document::Net) -> Result<Net, Failure> {
        self.file.index(written.places.iter().chain(&written.plain), "place")?;
        let with_data = written.places.iter().map(|name| PlaceInfo::with_data(&**name));
        let plain = written.plain.iter().map(|name| PlaceInfo::plain(&**name));
        let places: Vec<_> = with_data.chain(plain).collect();
        let known = NetPlaces::new(&places);
        let mut net = Net { name: written.name.clone(), ..Net::default() };
        for (number, transition) in written.transitions.iter().enumerate() {
            self.pace(number, "transitions")?;
            net.transitions.push(self.transition(transition, &known)?);
        }
        net.initial = self.sum(written.initial.as_ref(), &known, &mut Vec::new())?;
        for (number, target) in written.target.iter().enumerate() {
            self.pace(number, "targets")?;
            net.targets.push(self.sum(Some(target), &known, &mut Vec::new())?);
        }
        self.file.index(&written.unbounded, "place")?;
        for name in &written.unbounded {
            net.unbounded_initial.push(self.plain_place(name, &known)?);
        }
        net.unbounded_initial.sort_unstable();
        self.file.index(written.capacities.keys(), "place")?;
        net.places = places.clone();
        for (name, &capacity) in written.capacities.iter() {
            let place = self.plain_place(name, &known)?;
            if net.initial.plain.count(place) > capacity.into() {
                return Err(self.file.problem(name, "this place starts above its capacity").into());
            }
            net.places[place].capacity = Some(capacity.into());
        }
        Ok(net)
    }

    fn plain_place(&self, name: &Text, places: &NetPlaces) -> Result<Place, Problem> {
        match places.find(name, self.file.span(name))? {
            (place, false) => Ok(place),
            _ => Err(self.file.problem(name, "expected a plain place, and this one holds data")),
        }
    }

    fn sum(
        &self,
        text: Option<&Text>,
        places: &NetPlaces,
        data: &mut Vec<String>,
    ) -> Result<Marking, Problem> {
        let Some(text) = text else { return Ok(Marking::default()) };
        self.file.within(text, |text| parse_sum(text, places, data))
    }

    fn transition(
        &self,
        written: &document::Transition,
        places: &NetPlaces,
    ) -> Result<Transition, Problem> {
        let mut names = Vec::new();
        let take = self.sum(written.take.as_ref(), places, &mut names)?;
        let give = self.sum(written.give.as_ref(), places, &mut names)?;
        if names.len() > MAX_VARIABLES {
            let message = format!("a transition has at most {MAX_VARIABLES} variables");
            return Err(self.file.problem(&written.name, message));
        }
        let guard = written.guard.as_ref().map_or(Ok(Guard::True), |text| {
            self.file.within(text, |text| guard(&expression::parse(text, Dialect::Places)?, &names))
        })?;
        let mut variables: Vec<_> =
            names.iter().map(|name| Variable { name: name.clone(), fresh: false }).collect();
        self.file.index(&written.fresh, "fresh variable")?;
        for name in &written.fresh {
            let index = variable(name, self.file.span(name), &names)?;
            if !take.bag(Some(index)).is_empty() {
                return Err(self.file.problem(name, "a fresh variable cannot occur in `take`"));
            }
            variables[index].fresh = true;
        }
        let unless = self.sum(written.unless.as_ref(), places, &mut Vec::new())?;
        if let Some(text) = written.unless.as_ref().filter(|_| !unless.data.is_empty()) {
            return Err(self.file.problem(text, "`unless` takes plain places only"));
        }
        let name = written.name.to_string();
        Ok(Transition { name, variables, take, give, guard, arcs: Vec::new() }
            .unless(unless.plain.iter()))
    }
}

fn guard(expression: &Expression, variables: &[String]) -> Result<Guard, Problem> {
    let each = |parts: &[Expression]| -> Result<Vec<_>, _> {
        parts.iter().map(|part| guard(part, variables)).collect()
    };
    let operand = |operand: &Expression| match &operand.form {
        Form::Name(name) => variable(name, operand.span.clone(), variables),
        _ => Err(operand.expected("a variable")),
    };
    Ok(match &expression.form {
        Form::Boolean(true) => Guard::True,
        Form::Boolean(false) => Guard::Any(Vec::new()),
        Form::Compare(a, Comparison::Equal, b) => Guard::Equal(operand(a)?, operand(b)?),
        Form::Compare(a, Comparison::NotEqual, b) => Guard::distinct(operand(a)?, operand(b)?),
        Form::Compare(..) => return Err(expression.expected("`==` or `!=`: data have no order")),
        Form::Not(inner) => Guard::Not(Box::new(guard(inner, variables)?)),
        Form::All(parts) => Guard::All(each(parts)?),
        Form::Any(parts) => Guard::Any(each(parts)?),
        _ => return Err(expression.expected("a condition, such as `x != y`")),
    })
}

fn variable(name: &str, span: std::ops::Range<usize>, known: &[String]) -> Result<usize, Problem> {
    known.iter().position(|variable| variable == name).ok_or_else(|| {
        Problem::unknown(span, "variable", name, known)
            .help(format!("`take` and `give` use: {}", known.join(", ")))
    })
}
