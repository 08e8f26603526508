#![no_main]

potok_fuzz::target!(include_str!("../pieces/classic_fibre.txt"));
