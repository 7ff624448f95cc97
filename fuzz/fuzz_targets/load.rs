//! Reads the fixed models that the other inputs speak of.

use cpn_formats::{Model, ReadOptions, Source, read_model};
use cpn_runtime::Budget;

pub fn load(text: &str) -> Model {
    let source = Source::from_text("model", text);
    read_model(&source, &ReadOptions::default(), &Budget::unlimited(), &mut Vec::new()).unwrap()
}
