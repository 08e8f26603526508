//! Whole programs, built from an empty file without typing any of their text.

use crate::driver::Driver;

const CANVAS: &str = "Diagram";
const LOOP: &str = "section of for…";
const RESULT: &str = "input … of result";

fn function(name: &str, parameters: &[[&str; 2]]) -> Driver {
    let mut editor = Driver::new("");
    editor.click("Add a function");
    editor.answer(&[name]);
    for answers in parameters {
        editor.menu(editor.free_in(CANVAS), "Add a parameter");
        editor.answer(answers);
    }
    editor
}

fn change_reduction(editor: &mut Driver, node: &str, to: &str) {
    editor.menu(editor.at(node), "Change the reduction");
    editor.click(to);
    editor.click("OK");
}

#[track_caller]
fn assert_reads(editor: &Driver, text: &str) {
    assert_eq!(editor.text().trim(), text.trim(), "\n{}", editor.text());
    assert!(editor.has("No problems"));
}

#[test]
fn factorial() {
    let mut editor = function("factorial", &[["n", "integer"]]);
    editor.extend(RESULT, CANVAS, "if");
    editor.extend("output n of n", CANVAS, "<=");
    editor.fill("input in2 of <=…", "1");
    editor.drag("output … of <=…", "input test… of if");
    editor.fill("input then… of if", "1");
    editor.extend("output n of n", "section else of if", "-");
    editor.fill("input in2 of -…", "1");
    editor.extend("output … of -…", "section else of if", "factorial");
    editor.extend("output n of n", "section else of if", "*");
    editor.drag("output … of factorial…", "input in2 of *…");
    editor.drag("output … of *…", "input else… of if");
    editor.fill("output n of n", "6");
    assert_eq!(editor.value(RESULT), "720");
    assert_reads(
        &editor,
        "
function factorial(n: integer returns integer)
  if n <= 1 then
    1
  else
    n * factorial(n - 1)
  end if
end function

//> factorial(6)",
    );
}

#[test]
fn dot_product() {
    let mut editor = function("dot_product", &[["a", "array of real"], ["b", "array of real"]]);
    editor.extend("output a of a", CANVAS, "for each");
    editor.extend("output b of b", LOOP, "dot each");
    editor.extend("output x of …", LOOP, "*");
    editor.drag("output y of …", "input in2 of *…");
    editor.drag("output … of *…", "input in1 of array of…");
    change_reduction(&mut editor, "node array of…", "sum");
    editor.drag("output … of sum of…", RESULT);
    editor.fill("output a of a", "[1, 2, 3]");
    editor.fill("output b of b", "[4, 5, 6]");
    assert_eq!(editor.value(RESULT), "32.0");
    assert_reads(
        &editor,
        "
function dot_product(a: array of real, b: array of real returns real)
  for x in a dot y in b
  returns sum of x * y
  end for
end function

//> dot_product([1.0, 2.0, 3.0], [4.0, 5.0, 6.0])",
    );
}

#[test]
fn matrix_product() {
    let matrix = "array [..,..] of real";
    let mut editor = function("multiply", &[["A", matrix], ["B", matrix]]);
    let (outer, inner) = ("section of for… #1", "section of for… #2");
    editor.add(CANVAS, "for range");
    editor.add(outer, "cross range");
    editor.add(outer, "for range");
    for (array, dimension, section, index) in [("A", "1", CANVAS, "i"), ("B", "2", CANVAS, "j"), ("A", "2", outer, "k")]
    {
        editor.extend(&format!("output {array} of {array}"), section, "size dimension");
        editor.fill("input dimension of size (…)", dimension);
        editor.drag("output … of size (…)", &format!("input to of …{index} in range"));
    }
    for (array, row, column, element) in [("A", "i", "k", "element1"), ("B", "k", "j", "element2")] {
        editor.extend(&format!("output {array} of {array}"), inner, "matrix element");
        editor.drag(&format!("output {row} of …"), &format!("input … ({element}) #2"));
        editor.drag(&format!("output {column} of …"), &format!("input … ({element}) #3"));
    }
    editor.extend("output … (element1)", inner, "*");
    editor.drag("output … (element2)", "input in2 of *…");
    editor.drag("output … of *…", "input in1 of array of… #1");
    change_reduction(&mut editor, "node array of… #1", "sum");
    editor.drag("output … of sum of…", "input in1 of array of…");
    change_reduction(&mut editor, "node array of…", "array [..,..]");
    editor.drag("output … of array [..,..] of…", RESULT);
    editor.fill("output A of A", "[[1, 2], [3, 4]]");
    editor.fill("output B of B", "[[5, 6], [7, 8]]");
    assert_eq!(editor.value(RESULT), "2×2 [19.0 22.0 43.0 50.0]");
    assert_reads(
        &editor,
        "
function multiply(A: array [..,..] of real, B: array [..,..] of real returns array [..,..] of real)
  for i in 1..size(A, 1) cross j in 1..size(B, 2)
  returns array [..,..] of
    for k in 1..size(A, 2)
    returns sum of A[i, k] * B[k, j]
    end for
  end for
end function

//> multiply(array [1..2, 1..2] of real [:= 1.0, 2.0, 3.0, 4.0], array [1..2, 1..2] of real [:= 5.0, 6.0, 7.0, 8.0])",
    );
}

#[test]
fn newtons_square_root() {
    let mut editor = function("root", &[["a", "real"]]);
    let (old, next) = ("output x of old x", "output x of next x");
    editor.extend("output a of a", CANVAS, "repeat while");
    editor.extend("output a of a", LOOP, "/");
    editor.drag(old, "input in2 of /…");
    editor.extend(old, LOOP, "+");
    editor.drag("output … of /…", "input in2 of +…");
    editor.extend("output … of +…", LOOP, "/");
    editor.fill("input in2 of / (…)", "2.0");
    editor.drag("output … of / (…)", "input in1 of next x");
    editor.extend(next, LOOP, "-");
    editor.drag(old, "input in2 of -…");
    editor.extend("output … of -…", LOOP, "abs");
    editor.extend("output … of abs…", LOOP, ">");
    editor.fill("input in2 of >…", "1.0e-12");
    editor.drag("output … of >…", "input in1 of …while");
    editor.drag("output … of value of…", RESULT);
    editor.fill("output a of a", "9");
    assert_eq!(editor.value(RESULT), "3.0");
    assert_reads(
        &editor,
        "
function root(a: real returns real)
  for x := a do
    x := (old x + a / old x) / 2.0
  while abs(x - old x) > 1.0e-12
  returns value of x
  end for
end function

//> root(9.0)",
    );
}
