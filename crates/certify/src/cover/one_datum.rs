//! The place/transition net that follows one datum of a net and counts the tokens of all others.
//!
//! Take a run that covers a target, and rename its data so that no fresh datum was used before.
//! Follow the datum that plays the target's first one. It is initial, or it is created as fresh at
//! most once, so the run is one of this net too.

use cpn_net::{Bag, Datum, Marking, Net, Place, PlaceInfo, Token, Transition};
use cpn_runtime::{Budget, Stop};

/// The places are `other:p` for each place `p`, then `own:p` for each, then `unchosen`. It has no
/// transitions or tokens, and serves to name them.
pub(super) fn places_only(net: &Net) -> Net {
    let named = |side| net.places.iter().map(move |place| format!("{side}:{}", place.name));
    let names = named("other").chain(named("own")).chain(["unchosen".into()]);
    Net { places: names.map(PlaceInfo::plain).collect(), ..Net::default() }
}

/// Derives that net, and its markings.
pub struct OneDatum<'a> {
    net: &'a Net,
    /// Places that start unbounded, taken to have enough tokens always. In increasing order.
    left_out: Vec<Place>,
}

impl<'a> OneDatum<'a> {
    pub fn new(net: &'a Net) -> Self {
        Self { net, left_out: net.unbounded_initial.clone() }
    }

    pub fn relax(&self, budget: &Budget) -> Result<Net, Stop> {
        let net = self.net;
        let unchosen = 2 * net.places.len();
        let mut relaxed = places_only(net);
        let mut add = |name: &str, mut take: Bag, give: Bag, chooses: bool| {
            take.add(unchosen, chooses.into());
            relaxed.transitions.push(Transition::plain(name, take, give));
        };
        for form in &net.initial.data {
            let tokens = Marking { plain: Bag::new(), data: vec![form.clone()] };
            add("choose", self.view(&tokens, None), self.view(&tokens, Some(0)), true);
        }
        for transition in &net.transitions {
            for mode in transition.modes() {
                budget.check()?;
                let sides = |own| (self.view(&mode.take, own), self.view(&mode.give, own));
                for own in (0..mode.fresh.len()).map(Some).chain([None]) {
                    let (take, give) = sides(own);
                    add(&transition.name, take, give, own.is_some_and(|own| mode.fresh[own]));
                }
            }
        }
        relaxed.initial = self.view(&net.initial, None).into();
        relaxed.initial.add(Token::one(unchosen, None));
        let target = |target: &Marking| self.view(&target.clone().canonical(), Some(0)).into();
        relaxed.targets = net.targets.iter().map(target).collect();
        Ok(relaxed)
    }

    /// The marking as seen with `own` as the followed datum.
    pub fn view(&self, marking: &Marking, own: Option<Datum>) -> Bag {
        let is_bounded = |token: &Token| self.left_out.binary_search(&token.place).is_err();
        let moved = |Token { datum, place, count }| match datum.is_some() && datum == own {
            true => (self.net.places.len() + place, count),
            false => (place, count),
        };
        marking.tokens().filter(is_bounded).map(moved).collect()
    }
}
