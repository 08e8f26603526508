#![no_main]

potok_fuzz::target!();
