#![no_main]

potok_fuzz::target!(include_str!("../pieces/sisal_1_2.txt"));
