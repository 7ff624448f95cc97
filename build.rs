//! Bundles the models in nets/ into the library, for the `examples` command.

use std::error::Error;
use std::path::Path;
use std::{env, fs, io};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=nets");
    let entries = fs::read_dir("nets")?.map(|entry| Ok(entry?.file_name()));
    let files = entries.collect::<io::Result<Vec<_>>>()?;
    let mut names: Vec<_> =
        files.iter().filter_map(|file| file.to_str()?.strip_suffix(".ron")).collect();
    names.sort_unstable();
    // The list holds no absolute path, so that a target folder can be moved or shared.
    let example = |name: &&str| {
        let path = format!(r#"concat!(env!("CARGO_MANIFEST_DIR"), "/nets/", {name:?}, ".ron")"#);
        format!("Example {{ name: {name:?}, text: include_str!({path}) }},\n")
    };
    let list: String = names.iter().map(example).collect();
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("examples.rs"), format!("&[\n{list}]"))?)
}
