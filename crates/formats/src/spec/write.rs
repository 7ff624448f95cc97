//! Writes a place/transition net as a `.spec`.

use std::collections::BTreeSet;

use cpn_net::{Marking, Net, Place, Transition, quote_name};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::lexer::is_keyword;

/// The net has a feature that a `.spec` cannot express.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a .spec file cannot express {0}")]
pub struct Unfit(String);

/// The text of the net. Names that the format does not allow are replaced, and kept in comments.
pub fn write(net: &Net) -> Result<String, Unfit> {
    check_fit(net)?;
    let names = identifiers(net);
    let mut lines = vec!["vars".to_owned()];
    for (name, place) in names.iter().zip(&net.places) {
        let original = (*name != place.name).then(|| format!(" # {}", quote_name(&place.name)));
        lines.push(format!("  {name}{}", original.unwrap_or_default()));
    }
    lines.push("\nrules".into());
    let rules = net.transitions.iter().filter_map(|t| Some((rule(t, &names)?, &t.name)));
    lines.extend(rules.map(|(rule, name)| format!("  {rule}; # {}", quote_name(name))));
    lines.push("\ninit".into());
    let initial = names.iter().enumerate().map(|(place, name)| {
        let relation = if net.unbounded_initial.binary_search(&place).is_ok() { ">=" } else { "=" };
        format!("  {name} {relation} {}", net.initial.plain.count(place))
    });
    lines.push(initial.format(",\n").to_string());
    lines.push("\ntarget".into());
    lines.extend(net.targets.iter().map(|marking| format!("  {}", target(marking, &names))));
    Ok(lines.join("\n") + "\n")
}

fn check_fit(net: &Net) -> Result<(), Unfit> {
    let feature = if let Some(place) = net.places.iter().find(|place| place.holds_data) {
        format!("the data on place `{}`", place.name)
    } else if let Some(place) = net.places.iter().find(|place| place.capacity.is_some()) {
        format!("the capacity of place `{}`", place.name)
    } else if net.places.is_empty() {
        "a net without places".into()
    } else {
        return Ok(());
    };
    Err(Unfit(feature))
}

/// A distinct ASCII identifier for each place.
fn identifiers(net: &Net) -> Vec<String> {
    let originals: FxHashSet<&str> = net.places.iter().map(|place| place.name.as_str()).collect();
    let (mut used, mut suffixes) = (FxHashSet::default(), FxHashMap::default());
    let identifier = |original: &str| {
        let mut stem = original.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        if stem.is_empty() || stem.starts_with(|c: char| c.is_ascii_digit()) || is_keyword(&stem) {
            stem.insert_str(0, "p_");
        }
        let mut name = stem.clone();
        let suffix = suffixes.entry(stem.clone()).or_insert(1);
        while (name != original && originals.contains(name.as_str())) || !used.insert(name.clone())
        {
            *suffix += 1;
            name = format!("{stem}_{suffix}");
        }
        name
    };
    net.places.iter().map(|place| place.name.as_str()).map(identifier).collect()
}

/// `None` if an inhibitor contradicts what the transition takes, so that it never fires.
fn rule(transition: &Transition, names: &[String]) -> Option<String> {
    let (take, give) = (&transition.take.plain, &transition.give.plain);
    let places: BTreeSet<Place> =
        take.places().chain(give.places()).chain(transition.inhibitors().places()).collect();
    let (mut guards, mut updates) = (Vec::new(), Vec::new());
    for place in places {
        let (name, taken, given) = (&names[place], take.count(place), give.count(place));
        match transition.inhibitors().count(place).checked_sub(1) {
            Some(most) if most < taken => return None,
            Some(most) if most == taken => guards.push(format!("{name} = {most}")),
            Some(most) => guards.push(format!("{name} in [{taken}, {most}]")),
            None if taken > 0 => guards.push(format!("{name} >= {taken}")),
            None => {}
        }
        if given != taken {
            let sign = if given > taken { '+' } else { '-' };
            updates.push(format!("{name}' = {name} {sign} {}", given.abs_diff(taken)));
        }
    }
    let guards = if guards.is_empty() { "true".into() } else { guards.join(", ") };
    Some(format!("{guards} -> {}", updates.join(", ")))
}

fn target(marking: &Marking, names: &[String]) -> String {
    if marking.plain.is_empty() {
        return format!("{} >= 0", names[0]);
    }
    marking.plain.iter().map(|(place, count)| format!("{} >= {count}", names[place])).join(", ")
}
