//! `potok fmt`

use crate::failure::Failure;

#[derive(clap::Args)]
pub struct Arguments {}

pub fn fmt(_: Arguments) -> Result<(), Failure> {
    Err(Failure::wrong("this command is not built yet"))
}
