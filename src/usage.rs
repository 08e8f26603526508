//! Adds advice to clap's message for the command lines that newcomers try.

use std::path::Path;

use clap::builder::StyledStr;
use clap::error::{ContextKind, ContextValue, ErrorKind};

pub fn advise(mut error: clap::Error) -> clap::Error {
    let command = std::env::args_os().nth(1).unwrap_or_default();
    let is_stray_value = error.kind() == ErrorKind::UnknownArgument
        && error.get(ContextKind::InvalidArg).is_some_and(|word| !word.to_string().starts_with('-'));
    let tip = match command.to_str() {
        Some("run") if is_stray_value => {
            "a program reads its arguments from standard input: `echo 10 | potok run FILE`"
        }
        Some("eval") if is_stray_value => "put the whole expression in quotes: `potok eval -- '1 + 2'`",
        _ if error.kind() == ErrorKind::InvalidSubcommand && Path::new(&command).is_file() => {
            "`potok run FILE` runs a program, and `potok edit FILE` opens it"
        }
        _ => return error,
    };
    error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![StyledStr::from(tip)]));
    error
}
