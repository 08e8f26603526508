//! What the editor's own files share: each is a JSON object with a `version`.

use std::fs;
use std::path::Path;

use serde_json::Value;

/// The object in the file, if there is such a file; or why a Potok that knows only `version` cannot use it.
pub fn read_versioned(path: &Path, version: u32) -> Result<Option<Value>, String> {
    let bytes = match path.metadata() {
        Ok(data) if !data.is_file() => return Err("it is not an ordinary file".to_owned()),
        _ => match fs::read(path) {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => return Ok(None),
            read => read.map_err(|error| error.to_string())?,
        },
    };
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
    let file: Value = serde_json::from_slice(bytes).map_err(|error| error.to_string())?;
    match &file["version"] {
        Value::Null => Err("it has no version".to_owned()),
        found if found.as_f64() == Some(version.into()) => Ok(Some(file)),
        other => Err(format!("it has version {other}, and this Potok reads version {version}")),
    }
}
