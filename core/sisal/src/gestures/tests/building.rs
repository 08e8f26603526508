//! Whole programs, built from an empty file by gestures alone.

use super::bench::Bench;

fn function(name: &str, parameters: &[[&str; 2]]) -> Bench {
    Bench::new("").with_function(name, parameters)
}

#[test]
fn factorial_by_a_loop() {
    let mut bench = function("factorial", &[["n", "integer"]]);
    bench.add_at("for", "", "n:out").act("change-reduction", &["loop1/do/returns 1"], &["product"]);
    bench.connect("loop1/do/returns 1:out", "result 1:in1").sample("n", "5").reads(
        "
function factorial(n: integer returns integer)
  for i in 1..n
  returns product of i
  end for
end function

//> factorial(5)",
    );
    assert_eq!(bench.values(), "120");
}

#[test]
fn factorial_by_recursion() {
    let mut bench = function("factorial", &[["n", "integer"]]);
    bench.add_at("if", "", "result 1:in1").add_at("<=", "", "n:out").set("test1:in2", "1");
    bench.connect("test1:out", "result 1.1:test1.1").set("result 1.1:then1.1", "1");
    let otherwise = "result 1.1/else";
    bench.add_at("-", otherwise, "n:out").set("result 1.1/else/difference1:in2", "1");
    bench.add_at("factorial/1", otherwise, "result 1.1/else/difference1:out").add_at("*", otherwise, "n:out");
    bench.connect("result 1.1/else/factorial1:out", "result 1.1/else/product1:in2");
    bench.connect("result 1.1/else/product1:out", "result 1.1:else.1").sample("n", "6").reads(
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
    assert_eq!(bench.values(), "720");
}

#[test]
fn dot_product() {
    let mut bench = function("dot_product", &[["a", "array of real"], ["b", "array of real"]]);
    bench.add_at("for each", "", "a:out").add_at("dot each", "loop1/do", "b:out");
    bench.add_at("*", "loop1/do", "loop1/do/x:out").connect("loop1/do/y:out", "loop1/do/product1:in2");
    bench.connect("loop1/do/product1:out", "loop1/do/returns 1:in1");
    bench.act("change-reduction", &["loop1/do/returns 1"], &["sum"]).connect("loop1/do/returns 1:out", "result 1:in1");
    bench.sample("b", "[4, 5, 6]").reads(
        "
function dot_product(a: array of real, b: array of real returns real)
  for x in a dot y in b
  returns sum of x * y
  end for
end function

//> dot_product([1.0, 2.0, 3.0], [4.0, 5.0, 6.0])",
    );
    assert_eq!(bench.values(), "32.0");
}

#[test]
fn matrix_product() {
    let matrix = "array [..,..] of real";
    let mut bench = function("multiply", &[["A", matrix], ["B", matrix]]);
    bench.add("for", "").add("cross range", "loop1/do").add("for", "loop1/do");
    let (outer, inner) = ("loop1/do", "loop1/do/loop2/do");
    let ranges = [("A", "1", "", "loop1/do/i"), ("B", "2", "", "loop1/do/j"), ("A", "2", outer, "loop1/do/loop2/do/k")];
    for (array, dimension, section, range) in ranges {
        let size = format!("{section}/size1").trim_start_matches('/').to_owned();
        bench.add_at("size/2", section, &format!("{array}:out")).set(&format!("{size}:in2"), dimension);
        bench.connect(&format!("{size}:out"), &format!("{range}:in2"));
    }
    let at = |port: &str| format!("{inner}/{port}");
    bench.add_at("matrix element", inner, "A:out").add_at("matrix element", inner, "B:out");
    bench.connect("loop1/do/i:out", &at("element1:in2")).connect(&at("k:out"), &at("element1:in3"));
    bench.connect(&at("k:out"), &at("element2:in2")).connect("loop1/do/j:out", &at("element2:in3"));
    bench.add_at("*", inner, &at("element1:out")).connect(&at("element2:out"), &at("product1:in2"));
    bench.connect(&at("product1:out"), &at("returns 1:in1")).act("change-reduction", &[&at("returns 1")], &["sum"]);
    bench.connect(&at("returns 1:out"), "loop1/do/returns 1:in1");
    bench.act("change-reduction", &["loop1/do/returns 1"], &["array [..,..]"]);
    bench.connect("loop1/do/returns 1:out", "result 1:in1").sample("B", "[[5, 6], [7, 8]]").reads(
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
    assert_eq!(bench.values(), "[1..2 1..2: 19.0 22.0 43.0 50.0]");
}

#[test]
fn newtons_square_root() {
    let mut bench = function("root", &[["a", "real"]]);
    let (inside, at) = ("loop1/do", |port: &str| format!("loop1/do/{port}"));
    bench.add_at("repeat", "", "a:out");
    bench.add_at("/", inside, "a:out").connect(&at("old x:out"), &at("quotient1:in2"));
    bench.add_at("+", inside, &at("old x:out")).connect(&at("quotient1:out"), &at("sum1:in2"));
    bench.add_at("/", inside, &at("sum1:out")).set(&at("quotient1:in2"), "2.0");
    bench.connect(&at("quotient1:out"), &at("next x:in1"));
    bench.add_at("-", inside, &at("next x:out")).connect(&at("old x:out"), &at("difference1:in2"));
    bench.add_at("abs/1", inside, &at("difference1:out")).add_at(">", inside, &at("abs1:out"));
    bench.set(&at("test1:in2"), "1.0e-12").connect(&at("test1:out"), &at("loop test:in1"));
    bench.connect(&at("returns 1:out"), "result 1:in1").sample("a", "9").reads(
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
    assert_eq!(bench.values(), "3.0");
}
