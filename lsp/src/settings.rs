//! What the person has chosen in the editor.

use std::path::PathBuf;

use potok_lang::Languages;
use potok_lang::text::InlayKind;
use serde::Deserialize;
use serde_json::Value;

const AUTOMATIC: &str = "auto";

#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Settings {
    pub include: Vec<PathBuf>,
    pub dialect: Option<String>,
    pub live: Live,
    pub inlay_hints: InlayHints,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Live {
    pub enabled: bool,
    pub timeout_seconds: f64,
    #[serde(rename = "memoryMiB")]
    pub memory_mib: u32,
    pub foreign_code: bool,
    pub link: Vec<PathBuf>,
}

impl Default for Live {
    fn default() -> Live {
        Live { enabled: true, timeout_seconds: 5.0, memory_mib: 1024, foreign_code: false, link: Vec::new() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(default)]
pub struct InlayHints {
    types: bool,
    conversions: bool,
    loops: bool,
}

impl Default for InlayHints {
    fn default() -> InlayHints {
        InlayHints { types: true, conversions: true, loops: true }
    }
}

impl InlayHints {
    pub fn shows(self, kind: InlayKind) -> bool {
        match kind {
            InlayKind::Type => self.types,
            InlayKind::Conversion => self.conversions,
            InlayKind::Loop => self.loops,
        }
    }
}

impl Settings {
    /// Takes the settings with or without their section's name around them.
    pub fn read(value: &Value, languages: &Languages) -> Result<Settings, String> {
        let value = value.get("potok").unwrap_or(value);
        if value.is_null() {
            return Ok(Settings::default());
        }
        let mut settings = Settings::deserialize(value).map_err(|error| match faulty_key(value) {
            Some(key) => format!("`{key}`: {error}"),
            None => error.to_string(),
        })?;
        settings.dialect.take_if(|name| name == AUTOMATIC || name.is_empty());
        if let Some(name) = settings.dialect.as_ref().filter(|name| languages.by_dialect(name).is_none()) {
            let known: Vec<&str> = languages.iter().flat_map(|language| language.info().dialects).copied().collect();
            return Err(format!("`dialect` is `{name}`, but must be one of {AUTOMATIC}, {}", known.join(", ")));
        }
        if !(0.001..=1e6).contains(&settings.live.timeout_seconds) || settings.live.memory_mib == 0 {
            return Err("`live.timeoutSeconds` must be from 0.001 to 1000000, and `live.memoryMiB` at least 1".into());
        }
        Ok(settings)
    }
}

fn faulty_key(settings: &Value) -> Option<&String> {
    let is_faulty = |key: &String, value: &Value| Settings::deserialize(serde_json::json!({ key: value })).is_err();
    settings.as_object()?.iter().find(|(key, value)| is_faulty(key, value)).map(|(key, _)| key)
}
