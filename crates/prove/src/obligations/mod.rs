//! Every step of a proof as an SMT-LIB problem that must be unsatisfiable.
//!
//! The steps are restated for arbitrary agents and the protocol's own rules, so that a solver also
//! rechecks how the search split moves into classes.

mod agents;

use std::io::{self, Write};

use crate::closed::Closure;
use crate::ranking::Descent;
use crate::reach::{Refutation, invariant_formula};
use crate::smt::{Script, all, any};
use crate::stage::{Ending, Proof, Reason, Stage};
use crate::table::Table;
use crate::view::View;
use agents::{AFTER, BEFORE, BYSTANDER, call, define, preamble};

const HEADER: &str = "\
; Proof obligations from cpn-check, format version 1. Every answer must be `unsat`.
;
; In a problem about moves, two agents with data d and e go from states p and q to p2 and q2, and a
; third has datum f and state r. The singled-out data are 1, 2 and so on.
; In a problem about counts, inC_S agents of class C have input symbol S, and nP agents are on place
; P = C * (number of states) + state. Class 0 holds the data that are not singled out.
;";

impl Proof {
    /// Writes one SMT-LIB script of independent problems, and returns their number.
    pub fn write_obligations(&self, out: &mut dyn Write) -> io::Result<usize> {
        let table = &self.table;
        writeln!(out, "{HEADER}")?;
        for (index, (symbol, state)) in table.inputs.iter().enumerate() {
            writeln!(out, "; symbol {index}: {symbol}, which starts in state {state}")?;
        }
        for (index, (name, output)) in table.states.names.iter().zip(&table.outputs).enumerate() {
            writeln!(out, "; state {index}: {name}, with output {output}")?;
        }
        let mut writer = Writer { out, table, preamble: preamble(table), stages: 0, problems: 0 };
        self.cases.iter().try_for_each(|case| writer.stage(&case.first, Vec::new()))?;
        Ok(writer.problems)
    }
}

struct Writer<'a> {
    out: &'a mut dyn Write,
    table: &'a Table,
    preamble: String,
    stages: usize,
    problems: usize,
}

impl Writer<'_> {
    /// Each of `dead` says that the agents of `BEFORE` cannot meet in the component.
    fn stage(&mut self, stage: &Stage, mut dead: Vec<String>) -> io::Result<()> {
        self.stages += 1;
        let view = View { table: self.table, singled: stage.singled };
        for step in &stage.steps {
            let mut live = Script::default();
            live.line(define("dead", &any(dead.iter().cloned())));
            live.assert(format_args!("(and moves (not {}))", call("dead", BEFORE)));
            dead.push(self.step(view, &step.reason, live)?);
        }
        match &stage.ending {
            Ending::Contradiction(why) => self.refutation("no agent has the wrong output", why),
            Ending::Split(children) => {
                children.iter().try_for_each(|c| self.stage(c, dead.clone()))
            }
        }
    }

    /// `live` asserts that a live move is made. Returns what the step kills.
    fn step(&mut self, view: View, reason: &Reason, mut live: Script) -> io::Result<String> {
        match reason {
            Reason::Unreachable(places, why) => {
                self.refutation("no move is the first into the unreachable states", why)?;
                Ok(view.is_on(places, BEFORE[0]))
            }
            Reason::Deserted(places, why) => {
                live.assert(format_args!("(not {})", view.respects(Closure::Siphon, places)));
                self.about_moves("the set is a siphon of the live moves", &live)?;
                self.refutation("the siphon is empty", why)?;
                Ok(view.is_on(places, BEFORE[0]))
            }
            Reason::Ranking(descent) => {
                live.assert(format_args!("(> {} 0)", view.change(&descent.weights)));
                self.about_moves("no live move raises the ranking function", &live)?;
                self.descent(view, descent)
            }
            Reason::Layer(descent) => {
                let among = |function, [a, b]: [_; 2]| {
                    any([[a, b], [a, BYSTANDER], [b, BYSTANDER]].map(|pair| call(function, pair)))
                };
                live.line(define("layer", &view.forms(descent.pairs())));
                live.assert(format_args!("(not {})", among("dead", BEFORE)));
                live.assert(format_args!("(not {})", among("layer", BEFORE)));
                live.assert(among("layer", AFTER));
                self.about_moves("no live move brings the layer back", &live)?;
                self.descent(view, descent)
            }
        }
    }

    fn descent(&mut self, view: View, descent: &Descent) -> io::Result<String> {
        let mut script = Script::default();
        script.assert(any(descent.moves.iter().map(|step| view.follows(step))));
        let change = view.change(&descent.weights);
        script
            .assert(format_args!("(not (and (or moves (rule q p (= d e) q2 p2)) (< {change} 0)))"));
        self.about_moves("each dying pair has a move that lowers the count", &script)?;
        Ok(view.forms(descent.pairs()))
    }

    fn refutation(&mut self, title: &str, refutation: &Refutation) -> io::Result<()> {
        let view = View { table: self.table, singled: refutation.singled };
        let Refutation { query, invariants, unreachable, .. } = refutation;
        if !invariants.is_empty() {
            let mut script = Script::default();
            script.assert(format_args!("(and moves {})", view.avoids(unreachable)));
            script.assert(format_args!("(not {})", all(invariants.iter().map(|i| view.keeps(i)))));
            self.about_moves("every move keeps the invariants of the next problem", &script)?;
        }
        let mut script = query.clone();
        invariants.iter().for_each(|invariant| script.assert(invariant_formula(view, invariant)));
        self.problem(title, &script.0)
    }

    fn about_moves(&mut self, title: &str, script: &Script) -> io::Result<()> {
        self.problem(title, &format!("{}{}", self.preamble, script.0))
    }

    fn problem(&mut self, title: &str, body: &str) -> io::Result<()> {
        self.problems += 1;
        let (stage, problem) = (self.stages, self.problems);
        writeln!(self.out, "\n; Problem {problem}, stage {stage}: {title}.")?;
        writeln!(self.out, "(set-logic ALL)\n{body}(check-sat)\n(reset)")
    }
}
