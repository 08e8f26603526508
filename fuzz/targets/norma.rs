#![no_main]

potok_fuzz::target!(include_str!("../pieces/norma.txt"));
