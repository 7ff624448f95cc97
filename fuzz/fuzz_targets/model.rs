//! Any bytes give a model or an error, and what is written from a model reads again.
#![no_main]

use std::time::Duration;

use cpn_formats::{Model, ReadError, ReadOptions, Source, read_model, ron};
use cpn_runtime::Budget;

fn read(bytes: &[u8]) -> Result<Model, ReadError> {
    let budget = Budget::new(Some(Duration::from_millis(300)), Some(1 << 30));
    read_model(
        &Source::from_bytes("fuzz", bytes)?,
        &ReadOptions::default(),
        &budget,
        &mut Vec::new(),
    )
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut text = Vec::new();
    let written = match read(bytes) {
        Err(error) => return drop(error.to_string()),
        Ok(Model::Protocol(protocol)) => ron::write_protocol(&protocol, &mut text),
        Ok(Model::Net(net)) => ron::write_net(&net, &mut text),
    };
    if let (Ok(()), Err(ReadError::Invalid(error))) = (written, read(&text)) {
        panic!("what was written does not read: {error}");
    }
});
