//! The language server, as an editor sees it: the real binary, over the protocol.

mod classic;
mod client;
mod damage;
mod features;
mod files;
mod lifetime;
mod live;
mod opening;
mod positions;

/// A module, its interface, and a program that imports it.
const GEOMETRY: [(&str, &str); 3] = [
    (
        "geometry_interface.sis",
        "interface geometry
type point = record [x, y: real]
// The distance from the origin.
function norm(p: point returns real)
function norm(n: integer returns real)
end interface
",
    ),
    (
        "geometry.sis",
        "module geometry
function norm(p: point returns real) sqrt(p.x * p.x + p.y * p.y) end function
function norm(n: integer returns real) abs(n) end function
end module
",
    ),
    (
        "main.sis",
        "module main
import geometry
function main(returns real)
  let corner := record point [x := 3; y := 4] in norm(corner) + norm(-2) end let
end function
//> norm(record point [x := 6; y := 8])
end module
",
    ),
];

/// A number from the environment.
fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}
