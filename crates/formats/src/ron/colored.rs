//! Colored nets: their declarations, transitions and markings.

use cpn_colored::{Action, ColoredMarking, ColoredNet, ColoredPlace, ColoredTransition, Notation};
use cpn_net::{Bag, Net, PlaceInfo, Role, Transition};
use cpn_terms::{Library, Shape, Store, Term, Variable};
use itertools::{Itertools, chain};

use super::document::{self, Transition as Written};
use super::reader::Reader;
use super::text::Text;
use crate::diagnostic::{Failure, Problem, nearest_name};
use crate::expression::{Expression, Form, Word, is_word_character, parse_value};
use crate::values::{Checked, Checker, Names, Origin, Refusal, Undeclared, unbindable};

impl document::Net<'_> {
    pub(super) fn declares_values(&self) -> bool {
        !(self.parameters.is_empty()
            && self.define.is_empty()
            && self.colors.is_empty()
            && self.colored.is_empty())
    }

    /// Whether it seems to have patterns, sums or conditionals. It is no net with one datum per
    /// token anyway, so this only chooses the reader that explains it best.
    pub(super) fn has_colored_arcs(&self) -> bool {
        let has_word = |text: &Text, is_wanted: &dyn Fn(&str) -> bool| {
            text.split(|c| !is_word_character(c)).any(is_wanted)
        };
        let is_keyword = |word: &str| matches!(word, "_" | "if" | "sum" | "empty");
        let holds_data = |name: &str| self.places.iter().any(|place| **place == *name);
        let is_new = |text: &Text| has_word(text, &is_keyword);
        self.initial.iter().chain(&self.target).chain(&self.final_markings).any(is_new)
            || self.transitions.iter().any(|it| {
                let swept = chain!(&it.reset, it.transfer.iter().flat_map(<[_; 2]>::from));
                chain!(&it.take, &it.give, &it.unless).any(is_new)
                    || chain!(swept, &it.unless).any(|text| text.contains('('))
                    || it.unless.iter().any(|text| has_word(text, &holds_data))
            })
    }
}

/// A string of the file, and its tree.
type Parsed<'a> = (&'a Text<'a>, Expression);

/// One string of a transition, or the two of a transfer.
enum Part<'a> {
    Arcs(Role, Parsed<'a>),
    Guard(Parsed<'a>),
    Unless(Parsed<'a>),
    Reset(Parsed<'a>),
    Transfer(Parsed<'a>, Parsed<'a>),
}

struct NetReader<'a> {
    reader: &'a Reader<'a>,
    written: &'a document::Net<'a>,
}

impl Reader<'_> {
    pub(super) fn colored(
        &self,
        written: &document::Net,
        warnings: &mut Vec<String>,
    ) -> Result<ColoredNet, Failure> {
        let reader = NetReader { reader: self, written };
        if let Some(first) = written.unbounded.first() {
            let problem = self.file.problem(first, "a colored net has no `unbounded` places");
            return Err(problem.help("add a transition that gives tokens, or a parameter").into());
        }
        let names = reader.names()?;
        let mut checker = Checker::new(&names, self.file.0.len());
        let mut net = ColoredNet { notation: Notation::Written, ..ColoredNet::default() };
        let places = names.places.iter().map(|place| PlaceInfo::plain(&place.name)).collect();
        net.frame = Net { name: written.name.clone(), places, ..Net::default() };
        for (number, it) in written.transitions.iter().enumerate() {
            self.pace(number, "transitions")?;
            let transition = reader.transition(it, &names, &mut checker)?;
            reader.refuse_places_in_guard(&transition, it, &names)?;
            warnings.extend(remarks(&transition, &std::mem::take(&mut checker.matched), it));
            net.transitions.push(transition);
            let (name, fairness) = (it.name.to_string(), it.fair);
            net.frame.transitions.push(Transition { name, fairness, ..Transition::default() });
        }
        self.add_priorities(&written.transitions, &mut net.frame)?;
        let functions = checker.functions();
        reader.add_markings(&names, &mut checker, &mut net)?;
        reader.describe_nodes(&mut net)?;
        for (index, it) in written.transitions.iter().enumerate() {
            let variables = &net.transitions[index].variables;
            if let Some(variable) = net.unbindable_variable(index) {
                let (message, help) = unbindable(&variables[variable]);
                let span = reader.first_use(&variables[variable].name, it, &names);
                return Err(Problem::at(span, message).help(help).into());
            }
        }
        let Names { store, declarations, .. } = names;
        net.library = Library { store, functions, declarations, ..Library::default() }.into();
        Ok(net)
    }
}

impl<'a> NetReader<'a> {
    /// Gives a refusal that arose in `text` its place in the file.
    fn placed(&self, text: &Text, mut refusal: Refusal) -> Refusal {
        let text = match refusal.origin.replace(Origin::File) {
            Some(Origin::File) => return refusal,
            Some(Origin::Definition(index)) => {
                self.written.define.iter().nth(index).map_or(text, |definition| definition.1)
            }
            Some(Origin::Text) | None => text,
        };
        refusal.problem = self.reader.file.place(text, refusal.problem);
        refusal
    }

    fn within<T>(&self, text: &Text, outcome: Checked<T>) -> Result<T, Problem> {
        outcome.map_err(|refusal| self.placed(text, refusal).problem)
    }

    fn names(&self) -> Result<Names, Problem> {
        let (file, written) = (self.reader.file, self.written);
        let places = || chain!(&written.places, written.colored.keys(), &written.plain);
        file.index(places(), "place")?;
        let mut names = Names::new(&Store::default(), places().map(|name| &**name));
        for (key, (name, value)) in written.parameters.keys().zip(&self.reader.parameters) {
            names.add_parameter(name, *value, file.span(key))?;
        }
        for (head, body) in written.define.iter() {
            let placed =
                |(is_head, problem)| file.place(if is_head { head } else { body }, problem);
            names.add_definition(head, body).map_err(placed)?;
        }
        names.find_recursion();
        for (name, text) in written.colors.iter() {
            let sort = self.within(text, names.add_type(name, text))?;
            names.name_type(sort, &Word { text: name.to_string(), span: file.span(name) })?;
        }
        let with_data = written.places.iter().map(|name| (name, "data"));
        let colored = written.colored.iter().map(|(_, text)| (text, &**text));
        for (place, (text, sort)) in with_data.chain(colored).enumerate() {
            self.within(text, names.set_place_type(place, sort))?;
        }
        Ok(names)
    }

    fn parsed(&self, text: &'a Text<'a>, names: &Names) -> Result<Parsed<'a>, Problem> {
        let parse = |text: &str| parse_value(text, 0, &|name| names.place(name).is_some());
        Ok((text, self.reader.file.within(text, parse)?))
    }

    /// The name of a place needs no quotes here.
    fn swept(&self, text: &'a Text<'a>, names: &Names) -> Result<Parsed<'a>, Problem> {
        match names.place(text) {
            Some(_) => Ok((text, Expression::new(0..text.len(), Form::Text(text.to_string())))),
            None => self.parsed(text, names),
        }
    }

    /// In the order in which they give variables their types.
    fn parts(&self, it: &'a Written<'a>, names: &Names) -> Result<Vec<Part<'a>>, Problem> {
        let (parsed, swept) = (|text| self.parsed(text, names), |text| self.swept(text, names));
        self.reader.file.index(it.reset.iter().chain(it.transfer.keys()), "emptied place")?;
        chain!(
            it.take.iter().map(|text| Ok(Part::Arcs(Role::Take, parsed(text)?))),
            it.give.iter().map(|text| Ok(Part::Arcs(Role::Give, parsed(text)?))),
            it.guard.iter().map(|text| Ok(Part::Guard(parsed(text)?))),
            it.unless.iter().map(|text| Ok(Part::Unless(parsed(text)?))),
            it.reset.iter().map(|text| Ok(Part::Reset(swept(text)?))),
            it.transfer.iter().map(|(from, to)| Ok(Part::Transfer(swept(from)?, swept(to)?))),
        )
        .collect()
    }

    fn add_part(
        &self,
        part: &Part,
        checker: &mut Checker,
        to: &mut ColoredTransition,
    ) -> Checked<()> {
        let is_taken = matches!(part, Part::Arcs(Role::Take, _));
        checker.undeclared =
            if is_taken { Undeclared::TakenVariable } else { Undeclared::Variable };
        let (text, added) = match part {
            Part::Arcs(role, (text, at)) => {
                (text, checker.arcs(at, *role).map(|it| to.arcs.extend(it)))
            }
            Part::Guard((text, at)) => (text, checker.conjuncts(at).map(|it| to.conditions = it)),
            Part::Unless((text, at)) => {
                let add = |(selections, arcs)| {
                    to.selections.extend::<Vec<_>>(selections);
                    to.arcs.extend::<Vec<_>>(arcs);
                };
                (text, checker.inhibitors(at).map(add))
            }
            Part::Reset((text, at)) => (text, checker.reset(at).map(|it| to.selections.push(it))),
            Part::Transfer((text, from), (other, target)) => {
                let moved = checker.transfer([from, target], |refusal| self.placed(other, refusal));
                (text, moved.map(|it| to.selections.push(it)))
            }
        };
        added.map_err(|refusal| self.placed(text, refusal))
    }

    fn transition(
        &self,
        written: &'a Written<'a>,
        names: &Names,
        checker: &mut Checker,
    ) -> Result<ColoredTransition, Problem> {
        let (file, parts) = (self.reader.file, self.parts(written, names)?);
        let mut transition = checker
            .settled(|checker| {
                let mut all = ColoredTransition::default();
                checker.each(&parts, |checker, part| self.add_part(part, checker, &mut all))?;
                Ok(all)
            })
            .map_err(|refusal| refusal.problem)?;
        (transition.variables, transition.span) =
            (checker.take_variables(), file.span(&written.name));
        file.index(&written.fresh, "fresh variable")?;
        for name in &written.fresh {
            transition.fresh.push(self.fresh(name, &transition)?);
        }
        Ok(transition)
    }

    fn fresh(&self, name: &Text, transition: &ColoredTransition) -> Result<usize, Problem> {
        let (file, known) = (self.reader.file, transition.variables.iter().map(|it| &it.name));
        let Some(index) = known.clone().position(|own| **own == **name) else {
            let help = format!("the variables of this transition are: {}", known.format(", "));
            return Err(file.problem(name, format!("unknown variable `{}`", &**name)).help(help));
        };
        let (sort, mut arcs) = (&transition.variables[index].sort, transition.arcs.iter());
        if !sort.is_data() {
            let message = format!("only data can be fresh, and this is `{}`", sort.written());
            Err(file.problem(name, message).help("declare its type as `data`"))
        } else if arcs.any(|it| it.role == Role::Take && it.tokens.variables().contains(&index)) {
            Err(file.problem(name, "a fresh variable cannot occur in `take`"))
        } else {
            Ok(index)
        }
    }

    /// In `guard: "busy == 0"`, a variable would get the value 0, whatever the place holds.
    fn refuse_places_in_guard(
        &self,
        transition: &ColoredTransition,
        written: &'a Written<'a>,
        names: &Names,
    ) -> Result<(), Problem> {
        let mut own = off_arcs(transition).map(|index| &transition.variables[index].name);
        let Some(name) = own.find(|name| names.place(name).is_some()) else { return Ok(()) };
        let message = format!("`{name}` is a place, and a guard cannot count its tokens");
        let problem = Problem::at(self.first_use(name, written, names), message);
        Err(problem.help("take its tokens and give them back, or test it with `unless`"))
    }

    /// Where a variable first stands, or else the name of its transition.
    fn first_use(&self, name: &str, it: &'a Written<'a>, names: &Names) -> std::ops::Range<usize> {
        fn find<'e>(at: &'e Expression, name: &str) -> Option<&'e Expression> {
            let is_it = matches!(&at.form, Form::Name(own) if own == name);
            is_it.then_some(at).or_else(|| at.parts().into_iter().find_map(|it| find(it, name)))
        }
        let used = chain!(&it.take, &it.give, &it.guard).find_map(|text| {
            let tree = self.parsed(text, names).ok()?.1;
            Some(self.reader.file.place(text, find(&tree, name)?.problem("")).span)
        });
        used.unwrap_or_else(|| self.reader.file.span(&it.name))
    }

    fn add_markings(
        &self,
        names: &Names,
        checker: &mut Checker,
        net: &mut ColoredNet,
    ) -> Result<(), Failure> {
        let (file, written) = (self.reader.file, self.written);
        let mut marking = |text| -> Result<_, Failure> {
            self.reader.budget.check()?;
            Ok(self.within(text, checker.marking(&self.parsed(text, names)?.1))?)
        };
        let mut start = vec![Vec::new(); names.places.len()];
        if let Some(text) = &written.initial {
            (start, net.frame.data_names) = marking(text)?;
            net.frame.starts_empty = start.iter().all(Vec::is_empty);
        }
        let place = |(it, initial): (&Variable, _)| ColoredPlace { sort: it.sort.clone(), initial };
        net.places = names.places.iter().zip(start).map(place).collect();
        if let Some(extra) = written.target_unless.get(written.target.len()) {
            return Err(file
                .problem(extra, "`target_unless` has more entries than `target`")
                .into());
        }
        for (index, text) in written.target.iter().enumerate() {
            let target = marking(text)?.0;
            let Some(limits) = written.target_unless.get(index).filter(|it| !it.trim().is_empty())
            else {
                net.targets.push(target);
                continue;
            };
            let message = "`target_unless` and its target take plain places only";
            let help = "ask `query` for a condition on colors, as in `reachable p(1) == 2`";
            let bags = plain(&target, names).zip(plain(&marking(limits)?.0, names));
            let (target, limits) = bags.ok_or_else(|| file.problem(limits, message).help(help))?;
            net.frame.targets.push(target.into());
            net.frame.target_limits.push(limits);
        }
        for text in &written.final_markings {
            net.final_markings.push(marking(text)?.0);
        }
        Ok(())
    }

    fn describe_nodes(&self, net: &mut ColoredNet) -> Result<(), Problem> {
        let ColoredNet { frame, places, .. } = net;
        let kind = |(it, own): (&PlaceInfo, &ColoredPlace)| PlaceInfo {
            holds_data: !own.sort.is_unit(),
            ..it.clone()
        };
        let kinds = frame.places.iter().zip(&*places).map(kind).collect_vec();
        frame.nodes.places = frame.place_nodes().into_owned();
        frame.nodes.transitions = frame.transition_nodes().into_owned();
        // The capacities are tested against these counts, which a frame does not keep.
        let counts = places.iter().map(|place| place.initial.first().map_or(0, |token| token.1));
        frame.initial = counts.enumerate().collect::<Bag>().into();
        self.reader.describe_nodes(self.written, &kinds, frame)?;
        frame.initial = Default::default();
        Ok(())
    }
}

/// The counts of a marking that has only plain tokens.
fn plain(marking: &ColoredMarking, names: &Names) -> Option<Bag> {
    let tokens =
        marking.iter().enumerate().filter_map(|(place, all)| Some((place, all.first()?.1)));
    tokens.map(|token| names.places[token.0].sort.is_unit().then_some(token)).collect()
}

/// The variables that stand in no token and no pattern.
fn off_arcs(transition: &ColoredTransition) -> impl Iterator<Item = usize> {
    let mut used = transition.arcs.iter().flat_map(|arc| arc.tokens.variables()).collect_vec();
    for selection in &transition.selections {
        used.extend(selection.pattern.variables());
        if let Action::Transfer(_, token) = &selection.action {
            used.extend(token.variables());
        }
    }
    (0..transition.variables.len()).filter(move |index| !used.contains(index))
}

/// A misspelt name would silently be a variable, of the transition or of a pattern.
fn remarks(transition: &ColoredTransition, matched: &[Variable], written: &Written) -> Vec<String> {
    let misspelt = chain!(&transition.variables, matched).filter_map(|it| {
        Some(format!("`{}` is a variable; did you mean `{}`?", it.name, nearest_value(it)?))
    });
    let is_only_compared = |&index: &usize| {
        let uses = transition.conditions.iter().filter(|it| it.variables().contains(&index));
        let Ok(Term::Compare(sides, _)) = uses.exactly_one() else { return false };
        sides.contains(&Term::Variable(index))
    };
    let idle = off_arcs(transition).filter(is_only_compared).map(|it| &transition.variables[it]);
    let idle = idle.filter(|it| nearest_value(it).is_none()).map(|Variable { name, .. }| {
        format!("`{name}` stands in one comparison and in no token, so it is any value that fits")
    });
    let remarks = misspelt.chain(idle).unique();
    remarks.map(|remark| format!("in transition `{}`, {remark}", &*written.name)).collect()
}

fn nearest_value(Variable { name, sort }: &Variable) -> Option<String> {
    match sort.shape() {
        _ if name.len() < 3 => None,
        Shape::Enumeration(values) => nearest_name(name, values.iter()),
        Shape::Union(cases) => {
            nearest_name(name, cases.iter().filter(|it| it.1.is_none()).map(|it| &it.0))
        }
        Shape::Bool => nearest_name(name, ["true", "false"]),
        _ => None,
    }
}
