//! Lists the files under `examples`, so that the editor's start page has them wherever the binary is.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=examples");
    let mut paths = Vec::new();
    collect(Path::new("examples"), "", &mut paths)?;
    paths.sort();
    let entry = |path: &String| {
        let source = format!("/examples/{path}");
        format!(
            "Example {{ path: {path:?}, bytes: include_bytes!(concat!(env!(\"CARGO_MANIFEST_DIR\"), {source:?})) }},\n"
        )
    };
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?);
    fs::write(out.join("examples.rs"), format!("&[\n{}]\n", paths.iter().map(entry).collect::<String>()))
}

fn collect(folder: &Path, prefix: &str, paths: &mut Vec<String>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let path = format!("{prefix}{}", entry.file_name().to_string_lossy());
        if entry.file_type()?.is_dir() {
            collect(&entry.path(), &format!("{path}/"), paths)?;
        } else if !entry.file_name().as_encoded_bytes().starts_with(b".") {
            paths.push(path);
        }
    }
    Ok(())
}
