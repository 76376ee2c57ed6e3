use std::path::Path;
use std::{env, fs};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    list_assets()?;
    lalrpop::Configuration::new().set_in_dir("grammar").emit_rerun_directives(true).process()
}

/// Writes the table of the workbench's files that `src/web/assets.rs` includes.
fn list_assets() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=web/page");
    let mut entries = Vec::new();
    for file in fs::read_dir("web/page")? {
        let name = file?.file_name().to_string_lossy().into_owned();
        if [".html", ".css", ".js", ".svg"].iter().any(|extension| name.ends_with(extension)) {
            entries.push(format!(
                r#"({name:?}, include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/web/page/", {name:?})))"#
            ));
        }
    }
    entries.sort();
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("assets.rs"), format!("&[{}]", entries.join(",")))?)
}
