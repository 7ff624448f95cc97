//! Bundles the models in nets/ into the library, for the `examples` command.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=nets");
    let folder = Path::new(&env::var("CARGO_MANIFEST_DIR")?).join("nets");
    let entries = fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
    let mut paths = entries.collect::<std::io::Result<Vec<PathBuf>>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "ron"));
    paths.sort_by(|a, b| a.file_stem().cmp(&b.file_stem()));
    let example = |path: &PathBuf| {
        let name = path.file_stem().unwrap_or_default();
        format!("Example {{ name: {name:?}, text: include_str!({path:?}) }},\n")
    };
    let list: String = paths.iter().map(example).collect();
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("examples.rs"), format!("&[\n{list}]"))?)
}
