//! A long Sisal program of ordinary code.

/// `#` stands for the number of the chapter, and `@` for that of the one before.
const CHAPTER: &str = "
type body# = record [x, y, mass: real; name: string]

// The mean of the squares, with a weight.
function mean#(A: array of real, weight: real returns real)
  let
    count := size(A);
    total := for a in A returns sum of a * a * weight end for
  in
    if count = 0 then 0.0 else total / count + mean@(A, weight / 2) end if
  end let
end function

// One step of a stencil.
function smooth#(G: array [..,..] of real, n: integer returns array [..,..] of real)
  for i in 1..n cross j in 1..n
  returns array [..,..] of
    if i = 1 | j = 1 | i = n | j = n then G[i, j]
    else 0.25 * (G[i - 1, j] + G[i + 1, j] + G[i, j - 1] + G[i, j + 1])
    end if
  end for
end function

function root#(c: real returns real)
  for x := max(c, 1.0); steps := 0
  while abs(x * x - c) > 1e-12 * c & steps < 100 do
    x := (old x + c / old x) / 2;
    steps := old steps + 1
  returns value of x
  end for
end function

function move#(b: body#, dt: real returns body#)
  let
    distance := root#(b.x * b.x + b.y * b.y);
    pull := b.mass / (distance * distance + 0.01)
  in
    b replace [x := b.x - dt * pull * b.x; y := b.y - dt * pull * b.y]
  end let
end function
";

pub fn with_lines(lines: usize) -> String {
    let mut text =
        "module long\nfunction mean0(A: array of real, weight: real returns real) weight end function\n".to_owned();
    for chapter in 1..=lines.div_ceil(CHAPTER.lines().count()) {
        text += &CHAPTER.replace('#', &chapter.to_string()).replace('@', &(chapter - 1).to_string());
    }
    text + "\nend module\n"
}
