//! `potok edit`

use crate::failure::Failure;

#[derive(clap::Args)]
pub struct Arguments {}

pub fn edit(_: Arguments) -> Result<(), Failure> {
    Err(Failure::wrong("this command is not built yet"))
}
